"""Trees over tasks, as arrays of parents in which every parent follows its children."""

import numpy as np
from numpy.typing import NDArray

from ...solvers.jit import kernel

Integers = NDArray[np.int64]


def star(n: int) -> Integers:
    """All tasks under the root."""
    return np.append(np.full(n, n), -1)


def chain(n: int) -> Integers:
    """Node `n + k` joins task `k` to the tasks before it."""
    return np.concatenate([np.arange(n, 2 * n), np.arange(n + 1, 2 * n), [-1]])


def binary(n: int) -> Integers:
    """Neighbours paired, level by level. For a power of two this is the complete binary tree."""
    if n == 1:
        return star(1)
    parent = np.full(2 * n - 1, -1)
    level, count = np.arange(n), n
    while level.size > 1:
        pairs = count + np.arange(level.size // 2)
        parent[level[: 2 * pairs.size]] = pairs.repeat(2)
        level, count = np.append(pairs, level[2 * pairs.size :]), count + pairs.size
    return parent


def bottom_up(parent: Integers, n: int) -> Integers:
    """The same tree, its groups renumbered so that each follows its members."""
    depth, above = (parent >= 0).astype(np.int64), parent.copy()
    while (active := np.flatnonzero(above >= 0)).size:  # Each pass doubles the reach.
        depth[active] += depth[above[active]]
        above[active] = above[above[active]]
    order = np.append(np.arange(n), n + np.argsort(-depth[n:], kind="stable"))
    number = np.append(np.argsort(order), -1)
    return number[parent[order]]


@kernel
def _accumulate(parent: Integers, sums: NDArray[np.float64]) -> None:
    for node in range(parent.size - 1):
        sums[parent[node]] += sums[node]


def subtree_sums(parent: Integers, leaves: NDArray[np.float64]) -> NDArray[np.float64]:
    """For every node, the sum over the tasks below it."""
    sums = np.zeros(parent.size)
    sums[: leaves.size] = leaves
    _accumulate(parent.copy(), sums)
    return sums
