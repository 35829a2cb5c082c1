"""Small M-convex and jump M-convex functions as tables, found by enumeration."""

import itertools
import math

import networkx as nx
import numpy as np


def subsets(n):
    return [list(c) for size in range(n + 1) for c in itertools.combinations(range(n), size)]


def as_function(values):
    """The table as a function that is inf elsewhere."""
    return lambda x: values.get(tuple(x.tolist()), math.inf)


def minimisers(values):
    best = min(values.values())
    return [x for x, value in values.items() if value == best]


def rank_of(values):
    """The rank function whose bases are the keys."""
    points = np.array(list(values))
    return lambda members: int(points[:, members].sum(axis=1).max())


def random_separable(rng, n):
    """A convex function (i, k) with many ties."""
    a, b, c = rng.integers(0, 3, n).tolist(), rng.integers(0, 4, n).tolist(), rng.integers(-1, 2, n)
    square = rng.random() < 0.5
    return lambda i, k: a[i] * abs(k - b[i]) ** (1 + square) + int(c[i]) * k


def with_cost(values, cost):
    return {x: value + sum(cost(i, k) for i, k in enumerate(x)) for x, value in values.items()}


def convolve(n, choices):
    """The least weight of each sum of one (weight, elements) from every list of choices."""
    values = {(0,) * n: 0}
    for options in choices:
        reached = {}
        for (x, value), (weight, elements) in itertools.product(values.items(), options):
            y = tuple(k + elements.count(i) for i, k in enumerate(x))
            reached[y] = min(reached.get(y, math.inf), value + weight)
        values = reached
    return values


def random_mconvex(rng):
    """The least cost of an assignment with given loads, plus a separable cost, translated."""
    n = int(rng.integers(1, 6))
    jobs = [
        [(int(rng.integers(0, 2)), [i]) for i in rng.integers(n, size=3).tolist()]
        for _ in range(rng.integers(1, 9))
    ]
    values, shift = with_cost(convolve(n, jobs), random_separable(rng, n)), rng.integers(-2, 2, n)
    return {tuple((x + shift).tolist()): value for x, value in values.items()}


def random_graph(rng, most=7):
    """A multigraph with an odd cycle, and often loops, parallel edges and isolated nodes."""
    n = int(rng.integers(3, most + 1))
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(n))
    nx.add_cycle(graph, rng.permutation(n)[: 5 if n > 4 and rng.random() < 0.5 else 3].tolist())
    graph.add_edges_from(rng.integers(n, size=(rng.integers(0, 8), 2)).tolist())
    return graph


def degree_table(graph, weights=None):
    """The least weight of a subgraph with each possible sequence of degrees."""
    weights = weights or [0] * graph.number_of_edges()
    choices = [[(0, []), (weight, list(edge))] for weight, edge in zip(weights, graph.edges())]
    return convolve(len(graph), choices)


def random_jump(rng):
    """The least weight of a factor with given degrees, plus a separable cost."""
    graph = random_graph(rng, 5)
    weights = rng.integers(-1, 2, graph.number_of_edges()).tolist()
    return with_cost(degree_table(graph, weights), random_separable(rng, len(graph)))


def exchange_holds(values, x, y, element, jump):
    """Whether the step from x toward y on this element has a partner."""
    f, x, y = as_function(values), np.array(x), np.array(y)
    steps = np.eye(len(x), dtype=int)
    first = steps[element] * np.sign(y - x)
    seconds = [t for t in steps * np.sign(y - x - first) if t.any()]
    return any(
        f(x + first + t) + f(y - first - t) <= f(x) + f(y)
        for t in seconds
        if jump or (first + t).sum() == 0
    )
