"""Slow, obvious routing: every simple path, every routing, and arcs filled one at a time."""

import itertools
import math

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from alpsgym.solvers import CongestionNetwork

fewer = settings(max_examples=settings().max_examples // 3)
"""For the properties whose twin enumerates."""


@st.composite
def networks(draw, most=4):
    """A small network with parallel arcs, loops, free arcs, zones and many ties."""
    n = draw(st.integers(2, most))
    node = st.integers(0, n - 1)
    arc = st.tuples(
        node,
        node,
        st.sampled_from([0, 1, 1, 2, 3.7]),
        st.sampled_from([1, 1.01, 1.5, 2, 3, 4.3]),
        st.sampled_from([0, 0, 1, 0.3]),
        st.sampled_from([1, 1, 2.5]),
    )
    tails, heads, a, b, linear, capacity = zip(*draw(st.lists(arc, min_size=2 * n, max_size=3 * n)))
    zones = draw(st.lists(node, max_size=1))
    return CongestionNetwork(tails, heads, a, b, linear=linear, capacity=capacity, n=n, zones=zones)


@st.composite
def instances(draw, most=4):
    """A network, and requests that it can serve, as (source, target, volume)."""
    network = draw(networks())
    pairs = [ends for ends in itertools.permutations(range(network.n), 2) if paths(network, *ends)]
    request = st.tuples(
        st.sampled_from([*pairs, (0, 0)]), st.sampled_from([1.0, 1.0, 0.4, 3.0, 0.0])
    )
    drawn = draw(st.lists(request, min_size=1, max_size=most))
    return network, [(*ends, volume) for ends, volume in drawn]


def paths(network, source, target, seen=()):
    """Every simple path, as a tuple of arcs."""
    if source == target:
        return [()]
    if seen and source in network.zones:
        return []
    return [
        (arc, *rest)
        for arc in np.flatnonzero(network.tails == source).tolist()
        if network.heads[arc] not in (*seen, source)
        for rest in paths(network, network.heads[arc], target, (*seen, source))
    ]


def loads(network, routing, volumes):
    load = np.zeros(network.m)
    for path, volume in zip(routing, volumes, strict=True):
        load[list(path)] += volume
    return load


def cost(network, load):
    return sum(
        linear * x + a * (x / capacity) ** b
        for x, (linear, a, b, capacity) in zip(load.tolist(), network.terms.T.tolist())
    )


def optimum(network, requests):
    """The least cost of a routing that splits no request."""
    volumes = [volume for *_, volume in requests]
    options = [paths(network, source, target) for source, target, _ in requests]
    return min(cost(network, loads(network, r, volumes)) for r in itertools.product(*options))


def fractional_optimum(network, requests):
    """The least cost that SLSQP finds over the shares of all simple paths."""
    from scipy.optimize import minimize

    options = [(k, p) for k, (s, t, _) in enumerate(requests) for p in paths(network, s, t)]
    flows = np.array([loads(network, [path], [requests[k][2]]) for k, path in options])
    owner = np.array(
        [[k == request for k, _ in options] for request in range(len(requests))], float
    )

    def value(shares):
        shares = np.maximum(shares, 1e-300)
        return cost(network, shares / (owner @ shares @ owner) @ flows)

    even = 1 / (owner.sum(axis=1) @ owner)
    scale = value(even) or 1.0
    whole = {"type": "eq", "fun": lambda shares: owner @ shares - 1, "jac": lambda _: owner}
    found = minimize(
        lambda shares: value(shares) / scale,
        even,
        method="SLSQP",
        bounds=[(0, 1)] * len(options),
        constraints=whole,
        tol=1e-9,
        options={"maxiter": 25},
    )
    return value(found.x)


def filled_paths(network, marginal, source, target, predicted, eta):
    """The paths among the full arcs, at the first moment when there is one."""
    degree = max((network.tails == v).sum() + (network.heads == v).sum() for v in range(network.n))
    times = [
        g
        * math.log(1 + 1 / (eta / degree + ((1 - eta) / len(predicted) if arc in predicted else 0)))
        for arc, g in enumerate(marginal)
    ]
    for now in sorted([0, *times]):
        every = paths(network, source, target)
        if full := [p for p in every if all(times[arc] <= now * (1 + 1e-12) for arc in p)]:
            return full
    raise AssertionError("no path")
