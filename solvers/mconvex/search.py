"""Descent and scaling on a tree, as bounded calls of one of three kernels."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...checks import cells
from . import chains
from .arrays import LIMIT, Floats, Ints
from .costs import Cost
from .heaps import ENTRY, descend_heaps
from .paths import NODE, descend_paths
from .tree import Tree

_WORK = 2**22
"""About how many nodes a kernel may visit before Python gets to see a Ctrl-C."""
_NO_LOG = np.empty((0, 2), dtype=np.int64), np.empty(0)


def is_deep(tree: Tree) -> bool:
    """Whether walking to the root costs more than keeping the chains balanced."""
    return tree.mean_depth > 6 * math.log2(tree.nodes) + 8


class Search:
    """A point `x` within `low` and `high`, all over the binary form of a tree, and its `moves`.

    The first `count` nodes of the tree have a cost. With `grow`, moves add units, until the
    root is at its upper bound. Only the leaves of `x` are sure to be up to date.
    """

    def __init__(
        self, tree: Tree, cost: Cost, count: int, low: Ints, high: Ints, x: Ints, grow: bool = False
    ) -> None:
        self.tree, self.cost, self.count = tree, cost, count
        self.low, self.high, self.x = low, high, x
        self.moves = 0
        self.log: list[tuple[Ints, Floats]] | None = None
        self._kernel, self._batch = self._choose_kernel(grow)

    def _choose_kernel(self, grow: bool) -> tuple[Callable[..., tuple[int, bool]], int]:
        """The kernel for this shape of tree, and how many moves it may make in one call."""
        tree, n = self.tree, self.tree.n
        if tree.nodes == n + 1 and not grow:
            heaps = np.empty(n + 2, ENTRY), np.empty(n + 2, ENTRY)
            return partial(descend_heaps, *heaps), _WORK // 8
        if is_deep(tree):
            costly = np.zeros(len(tree.links), dtype=np.bool_)
            costly[tree.place[: self.count]] = ~self.cost.vanishes(self.count)
            costly[:n] = True
            clusters = chains.clusters_of(tree)
            ways = np.empty((len(clusters), 4), chains.WAY)
            space = clusters, ways, np.empty(len(tree.links), chains.NODE)
            work = _WORK + 4 * len(clusters)
            kernel = partial(chains.descend_chains, *space, tree.links, costly, n, work, grow)
            return kernel, _WORK // 32
        start, batch = np.empty(n, dtype=np.int64), math.ceil(_WORK / (tree.mean_depth + 1))
        nodes = np.empty(len(tree.links), NODE)
        return partial(descend_paths, nodes, tree.links, start, grow), batch

    def descend(self, step: int = 1, limit: int = LIMIT) -> bool:
        """Make up to `limit` steepest moves of `step` units. Return whether none is left."""
        while True:
            batch = min(limit, self._batch)
            path, gains = _NO_LOG
            if self.log is not None:
                cells("the record of this descent", self.moves + batch, 3)
                path, gains = np.empty((batch, 2), dtype=np.int64), np.empty(batch)
            with self.cost.packed(self.count) as cost:
                moves, settled = self._kernel(
                    *cost, self.low, self.high, self.x, step, batch, path, gains
                )
            if self.log is not None:
                self.log.append((path[:moves], gains[:moves]))
            self.moves += moves
            limit -= moves
            if settled or not limit:
                return settled

    def scale(self, step: int) -> None:
        """Minimise with steps that first grow from `step` until they suffice, and then halve.

        On the points that steps of one size reach, the problem is laminar convex again. Its
        minimiser is at most one move for each node away from that for steps twice as large.
        """
        while step < LIMIT // 8 and not self.descend(step, self.tree.n + 16):
            step *= 8
        while step > 1:
            step //= 2
            self.descend(step)
