"""Shortest paths, loads and the arc-filling rule, against enumeration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins import routing as twin

from alpsgym import InputError
from alpsgym.solvers import CongestionNetwork, Traffic, fill_arcs

SEEDS = st.integers(0, 2**32)


@given(twin.networks(), SEEDS)
def test_shortest_and_bottleneck_paths(network, seed):
    weights = np.random.default_rng(seed).choice([0, 1, 1, 2, 0.3, 7], network.m)
    distances = network.distances(weights, 0)
    for target in range(network.n):
        every = twin.paths(network, 0, target)
        if not every:
            assert distances[target] == np.inf
            with pytest.raises(InputError, match=f"no path leads from node 0 to node {target}"):
                network.shortest_path(weights, 0, target)
            continue
        path = network.shortest_path(weights, 0, target)
        least = pytest.approx(min(weights[list(p)].sum() for p in every))
        assert tuple(path) in every and weights[path].sum() == least == distances[target]
        widest = min(weights[list(p)].max(initial=0) for p in every)
        assert network.bottleneck(weights, 0, target) == widest


def test_a_large_heap_agrees_with_scipy():
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    rng = np.random.default_rng(0)
    tails, heads = np.divmod(rng.choice(500**2, 4000, replace=False), 500)
    weights = rng.random(4000)
    expected = dijkstra(csr_array((weights, (tails, heads)), (500, 500)), indices=3)
    assert CongestionNetwork(tails, heads, n=500).distances(weights, 3) == pytest.approx(expected)


def test_weights_whose_sum_overflows():
    network = CongestionNetwork([0, 0, 1], [1, 1, 2])
    assert network.shortest_path([1.7e308, 1.6e308, 1.7e308], 0, 2).tolist() == [1, 2]


@twin.fewer
@given(twin.instances(), SEEDS)
def test_traffic_keeps_loads_costs_and_marginals(instance, seed):
    network, requests = instance
    rng, traffic, routing = np.random.default_rng(seed), Traffic(network), []
    for source, target, volume in requests:
        load, before = traffic.load, twin.cost(network, traffic.load)
        rises = [twin.cost(network, load + volume * unit) - before for unit in np.eye(network.m)]
        assert traffic.marginal(volume) == pytest.approx(rises, abs=1e-9)
        routing.append(network.shortest_path(rng.random(network.m), source, target))
        assert traffic.add(routing[-1], volume) == pytest.approx(sum(np.take(rises, routing[-1])))
    traffic.remove(routing[0], requests[0][2])
    load = twin.loads(network, routing[1:], [volume for *_, volume in requests[1:]])
    assert traffic.load == pytest.approx(load)
    assert traffic.cost == pytest.approx(twin.cost(network, load), abs=1e-9)


def test_powers_are_accurate_and_exact_on_whole_numbers():
    rng = np.random.default_rng(0)
    for volume in [*10 ** rng.uniform(-90, 90, 30), *rng.uniform(0.1, 10, 30)]:
        b = rng.uniform(1, min(100 / abs(np.log10(volume)), 60), 501)
        marginal = Traffic(CongestionNetwork([0] * 501, [1] * 501, 1, b)).marginal(volume)
        assert np.abs(marginal / volume**b - 1).max() < 1e-13
    traffic = Traffic(CongestionNetwork([0] * 15, [1] * 15, 1, range(1, 16)))
    for x in range(10):
        assert traffic.marginal(x).tolist() == [x**b for b in range(1, 16)]


@given(twin.instances(most=1), SEEDS, st.sampled_from([1, 0.5, 0.1, 0.001]))
def test_filling_takes_the_cheapest_of_the_first_full_paths(instance, seed, eta):
    network, [(source, target, _)] = instance
    rng = np.random.default_rng(seed)
    marginal = rng.choice([0, 1, 1, 2, 3, 8], network.m).astype(float)
    options = [(), *twin.paths(network, source, target)]
    predicted = options[rng.integers(len(options))]
    full = twin.filled_paths(network, marginal, source, target, predicted, eta)
    kept = marginal.copy()
    path = fill_arcs(network, marginal, source, target, predicted, eta)
    assert tuple(path) in full and np.array_equal(marginal, kept)
    assert marginal[path].sum() == min(marginal[list(p)].sum() for p in full)


LINE = CongestionNetwork([0, 1], [1, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CongestionNetwork([], []), "number of arcs"),
        (lambda: CongestionNetwork([0], [1, 2]), "1 tails but 2 heads"),
        (lambda: CongestionNetwork([0], [10**10]), r"heads\[0\]"),
        (lambda: CongestionNetwork([0.5], [1]), "whole numbers"),
        (lambda: CongestionNetwork([0], [1], b=0.5), r"b\[0\] is 0.5"),
        (lambda: CongestionNetwork([0], [1], a=[1, 2]), "shape"),
        (lambda: CongestionNetwork([0], [1], capacity=0), "capacity"),
        (lambda: LINE.shortest_path([1, -1], 0, 1), r"weights\[1\] is -1"),
        (lambda: LINE.shortest_path([np.nan, 1], 0, 1), r"weights\[0\] is nan"),
        (lambda: LINE.shortest_path(1, -1, 1), "source"),
        (lambda: LINE.shortest_path(1, 0, 3), "target"),
        (lambda: LINE.arcs_between(-1, 0), "tail"),
        (lambda: Traffic(LINE).add(np.array([0, 2])), r"path\[1\] is 2"),
        (lambda: Traffic(LINE).add([0], -1), "volume"),
        (lambda: fill_arcs(LINE, 1, 0, 2, [5]), "predicted"),
        (lambda: fill_arcs(LINE, [1, -3], 0, 2), r"marginal\[1\] is -3"),
        (lambda: fill_arcs(LINE, 1, 0, 2, eta=0), "eta"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
