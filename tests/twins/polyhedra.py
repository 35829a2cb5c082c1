"""Slow, obvious versions of the base polyhedra's algorithms, and small cases to try them on."""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
from hypothesis import strategies as st


def subsets(n):
    return [list(members) for size in range(n + 1) for members in combinations(range(n), size)]


def greedy(f, order):
    order = [int(i) for i in order]
    vertex = [0] * len(order)
    for place, i in enumerate(order):
        vertex[i] = f(sorted(order[: place + 1])) - f(sorted(order[:place]))
    return vertex


def vertices(f, n):
    """Every vertex of the base polyhedron, once."""
    table = {tuple(members): f(members) for members in subsets(n)}
    found = {tuple(greedy(lambda s: table[tuple(s)], order)) for order in permutations(range(n))}
    return np.array(sorted(found), float)


def violation(f, x):
    """By how much `x` breaks its worst constraint."""
    everything = list(range(len(x)))
    worst = max(x[members].sum() - f(members) for members in subsets(len(x)))
    return max(worst, f(everything) - x.sum())


def forest_rank(graph, k=None):
    edges = list(graph.edges())

    def rank(members):
        parts = nx.utils.UnionFind()
        size = 0
        for u, v in (edges[i] for i in members):
            size += parts[u] != parts[v]
            parts.union(u, v)
        return size if k is None else min(k, size)

    return rank


def random_submodular(rng, n, monotone=False, unit=1):
    """Coverage, plus a directed cut and a linear term unless `monotone`. Values are integers.

    Every coefficient is a few `unit`s and a little more, so a large unit makes near ties.
    """

    def draw(low, high, size):
        return [int(a) * unit + int(b) for a, b in rng.integers([low, 0], [high, 2], (size, 2))]

    covers = [set(np.flatnonzero(rng.random(n) < 0.4).tolist()) for _ in range(n)]
    worth, linear = draw(0, 3, n), draw(-4, 2, n)
    arcs = list(zip(rng.integers(n, size=(2 * n, 2)).tolist(), draw(0, 3, 2 * n)))

    def f(members):
        inside = set(members)
        value = sum(w for w, cover in zip(worth, covers) if cover & inside)
        if monotone:
            return value
        cut = sum(w for (u, v), w in arcs if u in inside and v not in inside)
        return value + cut + sum(linear[i] for i in members)

    return f


generators = st.integers(0, 2**32).map(np.random.default_rng)
