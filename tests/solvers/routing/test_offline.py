"""The fractional optimum and the local search, against SLSQP and enumeration."""

import numpy as np
import pytest
from hypothesis import given
from twins import routing as twin

from alpsgym import InputError
from alpsgym.solvers import CongestionNetwork, Traffic, route_fractional, route_integral


@twin.fewer
@given(twin.instances())
def test_the_fractional_routing_is_feasible_and_its_bound_is_true(instance):
    network, requests = instance
    found = route_fractional(network, *zip(*requests))
    load = np.zeros(network.m)
    for index, (source, target, volume) in enumerate(requests):
        split = found.split(index)
        assert sum(share for share, _ in split) == pytest.approx(1)
        assert {tuple(path) for _, path in split} <= set(twin.paths(network, source, target))
        load += twin.loads(network, [p for _, p in split], [s * volume for s, _ in split])
    assert found.load == pytest.approx(load)
    assert found.value == pytest.approx(twin.cost(network, load))
    assert 0 <= found.gap <= 1e-5 or found.value < 1e-12
    least = twin.fractional_optimum(network, requests)
    assert found.lower_bound <= least
    assert route_fractional(network, *zip(*requests), iterations=1).lower_bound <= least


def test_the_bound_of_a_solve_that_is_cut_short():
    network = CongestionNetwork([0] * 9, [1] * 9, 1, 2)
    found = route_fractional(network, [0], [1], 9, iterations=2)
    assert found.iterations == 2 and found.lower_bound < 9 < found.value


def test_rounding_draws_paths_by_their_shares():
    network = CongestionNetwork([0, 0, 0], [1, 1, 1], a=[1, 2, 2])
    found = route_fractional(network, [0] * 4000, [1] * 4000)
    drawn = np.concatenate(found.sample(np.random.default_rng(0)))
    assert np.bincount(drawn) / 4000 == pytest.approx([0.5, 0.25, 0.25], abs=0.03)


@twin.fewer
@given(twin.instances(most=3))
def test_local_search_lies_between_the_optimum_and_greedy(instance):
    network, requests = instance
    found, greedy = route_integral(network, *zip(*requests), attempts=20), Traffic(network)
    for path, (source, target, volume) in zip(found.paths, requests, strict=True):
        assert tuple(path) in twin.paths(network, source, target)
        greedy.add(greedy.cheapest_path(source, target, volume), volume)
    load = twin.loads(network, found.paths, [volume for *_, volume in requests])
    assert found.value == pytest.approx(twin.cost(network, load))
    assert twin.optimum(network, requests) - 1e-9 <= found.value <= greedy.cost + 1e-9


@pytest.mark.parametrize("solve", [route_fractional, route_integral])
def test_no_requests_and_bad_ones(solve):
    network = CongestionNetwork([0], [1], b=4)
    assert solve(network, [], []).value == 0
    with pytest.raises(InputError, match="request 1: no path leads from node 1 to node 0"):
        solve(network, [0, 1], [1, 0])
    with pytest.raises(InputError, match="larger unit"):
        solve(network, [0], [1], 1e100)
    with pytest.raises(InputError, match="volumes"):
        solve(network, [0], [1], -1)
