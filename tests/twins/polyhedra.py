"""Slow, obvious versions of the base polyhedra's algorithms, and small cases to try them on."""

from itertools import combinations, permutations
from unittest import mock

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from alpsgym.solvers import CardinalityBase, GraphicBase, OracleBase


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


def cardinality_case(rng):
    n = int(rng.integers(1, 7))
    k = int(rng.integers(1, n + 1))
    steps = [np.arange(n) < k, np.arange(n, 0, -1), rng.integers(-3, 4, n), 3 * rng.random(n)]
    g = np.append(0.0, np.sort(steps[rng.integers(4)])[::-1].cumsum())
    return CardinalityBase(g), lambda members: g[len(members)]


def graphic_case(rng):
    """A multigraph of at most six edges, perhaps with loops or in several pieces."""
    graph = nx.MultiGraph([(0, 1), *rng.integers(rng.integers(2, 6), size=(5, 2)).tolist()])
    rank = len(graph) - nx.number_connected_components(graph)
    spanning = nx.is_connected(graph) and rng.random() < 0.5
    k = None if spanning else int(rng.integers(1, rank + 1))
    return GraphicBase(graph, k), forest_rank(graph, k)


def oracle_case(rng):
    n = int(rng.integers(1, 7))
    f = random_submodular(rng, n, monotone=rng.random() < 0.6)
    return OracleBase(f, n), f


def untabulated_case(rng):
    """A small oracle that takes the path of large ones."""
    with mock.patch("alpsgym.solvers.polyhedra.oracle._ENUMERATED", 0):
        return oracle_case(rng)


CASES = [cardinality_case, graphic_case, oracle_case, untabulated_case]


def point_on_a_face(rng, corners):
    """A vertex, the middle of a few, or a random mixture of those that minimise a tied loss."""
    losses = corners @ rng.integers(rng.integers(1, 4), size=corners.shape[1])
    face = corners[losses <= losses.min() + 1e-9]
    face = face[rng.integers(len(face), size=rng.choice([1, 2, 3, 12]))]
    return face.mean(axis=0) if rng.random() < 0.4 else rng.dirichlet(np.ones(len(face))) @ face
