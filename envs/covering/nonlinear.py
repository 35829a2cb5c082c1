"""Covering under objectives in which one resource changes the price of another."""

from typing import Any

import numpy as np

from ... import checks
from ...errors import InputError
from ...solvers.covering import Facility, Objective, Polynomial
from ...solvers.covering.objectives import MAX_DEGREE
from .resources import InstanceEnv


class GroupedEnv(InstanceEnv):
    """Resources that fall into terms at random.

    Settings:
        terms: The number of terms in the objective. By default, one for every five resources.
        objective: Your own objective from `alpsgym.solvers`, instead of the generated one.
        structure: The seed of what all episodes share: the objective's terms and, without data,
            the costs and a pool of constraints from which each episode draws its own.
    """

    def __init__(
        self,
        *,
        n: int = 24,
        horizon: int = 16,
        sparsity: int = 4,
        terms: int | None = None,
        objective: Objective | None = None,
        **common: Any,
    ) -> None:
        if objective is not None and not isinstance(objective, Objective):
            raise InputError(
                f"objective must be one from alpsgym.solvers, not {checks.shown(objective)}. "
                "Wrap a function f of n resources as SetFunction(f, n)."
            )
        own = objective is not None and "n" not in self.given
        n = objective.n if objective is not None and own else n
        super().__init__(n=n, horizon=horizon, sparsity=sparsity, **common)
        count = len(self.costs)
        if objective is None:
            terms = -(-count // 5) if terms is None else terms
            self.terms = self.resolved["terms"] = checks.integer("terms", terms, 1)
        elif objective.n != count:
            raise InputError(f"the objective has {objective.n:,} resources; it needs {count:,}.")
        elif self.generated:
            self.resolved["n"] = count
        self.objective = objective

    def _grouped(self, amounts: Any) -> Any:
        """A matrix of terms × resources, in which each row of amounts goes to random terms."""
        from scipy.sparse import csr_array

        rows = self.rng.integers(self.terms, size=amounts.shape)
        columns = np.broadcast_to(np.arange(len(self.costs)), amounts.shape)
        shape = (self.terms, len(self.costs))
        return csr_array((amounts.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


class PolynomialCover(GroupedEnv):
    """Cover under congestion: resources load shared terms, and each load costs a power of itself.

    Each resource puts half of its cost on each of two random terms. The objective is the sum of
    the terms' loads to the `degree`.

    Settings:
        degree: The power, a whole number from 1 to 16.
    """

    def __init__(self, *, degree: int = 2, **common: Any) -> None:
        super().__init__(**common)
        if self.objective is not None:
            self._unused("degree terms costs", "with an objective")
        degree = checks.integer("degree", degree, 1, MAX_DEGREE)
        halves = np.tile(self.costs / 2, (2, 1))
        self._declare_objective(self.objective or Polynomial(self._grouped(halves), degree))


class SubmodularCover(GroupedEnv):
    """Cover with economies of scale: resources share facilities, which are paid for once.

    A resource pays part of its cost alone, and needs one random facility for the rest. With
    `kind=facility`, a facility costs the most that a bought resource needs of it. With `coverage`
    it has one price: the least that any of its resources needs.

    Settings:
        kind: `facility` or `coverage`.
        curvature: The share of each cost that goes to the facility. The objective's curvature is
            at most this. At 1 no bound is proven.
    """

    def __init__(self, *, kind: str = "facility", curvature: float = 0.7, **common: Any) -> None:
        super().__init__(**common)
        if self.objective is not None:
            self._unused("kind curvature terms costs", "with an objective")
            self._declare_objective(self.objective)
            return
        share = checks.number("curvature", curvature, 0, 1)
        values = self._grouped(self.costs[None] * share)
        if checks.choice("kind", kind, ("facility", "coverage")) == "coverage":
            sizes = np.diff(values.indptr)
            least = np.minimum.reduceat(values.data, values.indptr[:-1][sizes > 0])
            values.data = np.repeat(least, sizes[sizes > 0])
        self._declare_objective(Facility(values, self.costs - values.sum(axis=0)))
