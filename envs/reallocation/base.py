"""What both environments share: the limit on moves, its repair, and the bound in hindsight."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from gymnasium.spaces import Box

from ... import checks
from ...errors import InputError
from ...solvers import mconvex
from ...solvers.reallocation import minimize_within
from ..base import OnlineEnv
from ..setting import Observation
from ..spaces import box
from .setting import Floats, Integers, ReallocationSetting

S = TypeVar("S", bound=ReallocationSetting)

MAX_UNITS = 10**12


def per_place(name: str, given: Any, n: int, least: int) -> Integers:
    """One whole number for all places, or a list with one for each."""
    if not isinstance(given, Iterable) or isinstance(given, str):
        return np.full(n, checks.integer(name, given, least, MAX_UNITS))
    values = [checks.integer(name, each, least, MAX_UNITS) for each in given]
    if len(values) != n:
        raise InputError(f"{name} has {len(values):,} entries; give one, or {n:,}.")
    return np.array(values, np.int64)


class MovingEnv(OnlineEnv[S]):
    """In each period a few units move, and then demand arrives.

    Settings:
        window: `START:STOP`, the periods of the data to play, counted from 0.
        lower: The least that a place may hold: one number, or a list. A place that starts with
            less may keep that, but lose no more.
        upper: The most that a place may hold, likewise. By default there is no such limit.
    """

    unit = "units"
    periods: Sequence[str] | None = None
    """The user's names for the steps."""
    weekdays: Integers | None = None
    """The weekday of each step and of one more. Without it, the first step is a Monday."""
    _seeded = True
    """Whether the demand depends on the seed."""

    def _limits(
        self, start: Integers, horizon: int, moves: Any, lower: Any, upper: Any, least: int
    ) -> dict[str, Any]:
        """The fields of the setting that say where the units may go."""
        n, total = len(start), int(start.sum())
        moves = checks.integer("moves", moves, 0, MAX_UNITS)
        low = per_place("lower", lower, n, least)
        high = per_place("upper", MAX_UNITS if upper is None else upper, n, least)
        if (low > high).any():
            i = int(np.argmax(low > high))
            raise InputError(f"lower ({low[i]:,}) must not be more than upper ({high[i]:,}).")
        low = np.minimum(low, start)
        reach = np.minimum(start + min(moves * horizon, total), total - low.sum() + low)
        return {
            "horizon": horizon,
            "n": n,
            "total": total,
            "moves": moves,
            "start": start,
            "lower": low,
            "upper": np.clip(high, start, reach),
        }

    def _declare_periods(self, setting: S, observation: dict[str, Box], action: Box) -> None:
        clock = {"weekday": box(0, 6, 1, np.int64), "step": box(0, setting.horizon, 1, np.int64)}
        self._declare(setting, observation | clock, action)

    @abstractmethod
    def _optimum(self, step: int, moves: int) -> float:
        """The least cost of this step within `moves` of the start."""

    def _weekday(self, step: int) -> int:
        return step % 7 if self.weekdays is None else int(self.weekdays[step])

    def _clock(self) -> Observation:
        return {"weekday": np.array([self._weekday(self.t)]), "step": np.array([self.t])}

    def _begin(self) -> None:
        self.allocation = self.before = self.setting.start

    def _reachable(self, action: Floats) -> Integers:
        """The action rounded, if that keeps the constraints, or else the nearest that does."""
        setting, now = self.setting, self.allocation
        wish = np.clip(action, -1, setting.total + 1)
        rounded = np.rint(wish).astype(np.int64)
        if rounded.sum() != setting.total:
            cause = f"the action's {self.unit} do not sum to {setting.total:,}"
        elif (moved := np.abs(rounded - now).sum() // 2) > setting.moves:
            cause = f"the action moves {moved:,} {self.unit}, and the limit is {setting.moves:,}"
        elif (outside := (rounded < setting.lower) | (rounded > setting.upper)).any():
            i = int(np.argmax(outside))
            cause = (
                f"{checks.shown(setting.names[i])} must have {setting.lower[i]:,} to "
                f"{setting.upper[i]:,} {self.unit}, not {action[i]:g}"
            )
        else:
            return rounded
        self._repair(cause)
        distance = mconvex.Quadratic(1, -2 * wish)
        problem = mconvex.Box(distance, setting.total, setting.lower, setting.upper)
        return minimize_within(problem, now, setting.moves).x

    def _bounds(self, steps: int) -> list[float]:
        """For each of the first steps, the least cost of any allocation reachable by then."""
        known: list[float] = self.once("optima", list, seeded=self._seeded)
        for step in range(len(known), steps):
            known.append(self._optimum(step, min((step + 1) * self.setting.moves, MAX_UNITS)))
        return known[:steps]

    def _hindsight(self) -> dict[str, Any]:
        return {"benchmark": sum(self._bounds(self.t), 0.0), "benchmark_kind": "lower_bound"}

    def _regret_at(self, step: int, cost: float, snapshot: Any) -> float:
        return cost - sum(self._bounds(step), 0.0)
