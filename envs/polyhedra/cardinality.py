"""The four problems whose polyhedron depends on the size of a set alone."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...solvers.polyhedra import CardinalityBase
from .env import PolyhedronEnv


def _permutations_of(shares: ArrayLike) -> CardinalityBase:
    return CardinalityBase(np.append(0.0, np.cumsum(shares)))


class Experts(PolyhedronEnv):
    """Follow one of n experts in each round, and do nearly as well as the best of them.

    Action:
        A score for each expert. The highest is followed, and on a tie the first of those.

    Settings:
        n: The number of experts.
    """

    noun, share = "expert", "chosen"

    def __init__(self, *, n: int = 16, **common: Any) -> None:
        super().__init__(**common)
        self._build(_permutations_of(np.arange(self._count(n)) < 1))


class KSets(PolyhedronEnv):
    """Pick k of n elements in each round, and do nearly as well as the best fixed k.

    Action:
        A score for each element. The k highest are picked, and on a tie the first of those.

    Settings:
        n: The number of elements.
        k: How many to pick, from 1 to n. By default a quarter of them.
    """

    share = "chosen"

    def __init__(self, *, n: int = 16, k: int | None = None, **common: Any) -> None:
        super().__init__(**common)
        n = self._count(n)
        self._build(_permutations_of(np.arange(n) < self._choose(k, max(1, n // 4), 1, n)))


class Permutation(PolyhedronEnv):
    """Order n jobs before their running times are known, to keep the total flow time low.

    A job's running time, its loss, holds up itself and every later job. So the first job has the
    weight n and the last the weight 1.

    Action:
        A score for each job. Jobs run from the highest score down, and on a tie by index.

    Settings:
        n: The number of jobs.
    """

    noun, share = "job", "weight"

    def __init__(self, *, n: int = 16, **common: Any) -> None:
        super().__init__(**common)
        self._build(_permutations_of(np.arange(self._count(n), 0, -1)))


class TruncatedPermutation(PolyhedronEnv):
    """Order n jobs to keep the total flow time low, where that of the first k does not count.

    The weights of the jobs, in running order, are n − k for the first k + 1 and then fall to 1.

    Action:
        A score for each job. Jobs run from the highest score down, and on a tie by index.

    Settings:
        n: The number of jobs.
        k: How many flow times are left out, from 0 to n − 1. By default a quarter of them.
    """

    noun, share = "job", "weight"

    def __init__(self, *, n: int = 16, k: int | None = None, **common: Any) -> None:
        super().__init__(**common)
        n = self._count(n)
        k = self._choose(k, n // 4, 0, n - 1)
        self._build(_permutations_of(np.minimum(np.arange(n, 0, -1), n - k)))
