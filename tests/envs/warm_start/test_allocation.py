import itertools

import gymnasium
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alpsgym
from alpsgym import solvers
from alpsgym.envs.warm_start import trees
from alpsgym.envs.warm_start.base import best_fixed_error


def make(name="StaffAssignment", **settings):
    return gymnasium.make(f"alpsgym/{name}-v0", **settings).unwrapped


@given(st.integers(0, 10**6), st.integers(1, 6), st.booleans())
def test_best_fixed_prediction_against_enumeration(seed, steps, summed):
    rng = np.random.default_rng(seed)
    past = rng.multinomial(6, [0.2, 0.3, 0.5], steps) if summed else rng.integers(0, 7, (steps, 3))
    points = [p for p in itertools.product(range(7), repeat=3) if not summed or sum(p) == 6]
    best = min(np.abs(past - point).sum() for point in points)
    assert best_fixed_error(past, 6 if summed else None) == best


@pytest.mark.parametrize("name", ["StaffAssignment", "BoxAllocation", "NestedAllocation"])
def test_an_agent_that_solves_the_instance_needs_no_moves(name):
    class Solver:
        def __init__(self, setting, rng):
            self.setting = setting

        def act(self, observation):
            return solvers.minimize(self.setting.problem(observation)).x

        def learn(self, observation):
            pass

    solver, cold = alpsgym.evaluate(name, [Solver, "cold"], 1, n=11, horizon=5).rows
    assert solver["cost"] == solver["error"] == 0 < cold["cost"]
    assert solver["regret"] == -solver["benchmark"] == solver["curve"][-1]["regret"]
    assert solver["objective"] == pytest.approx(cold["objective"], rel=1e-12)


def test_the_default_instance_is_the_papers():
    env = make()
    observation, _ = env.reset(seed=0)
    sizes = env.setting.sums(np.ones(128))
    assert sorted(set(sizes)) == [2**height for height in range(8)]
    assert (observation["lower"] >= sizes).all() and (observation["lower"] <= sizes + 50).all()
    noise = observation["weights"] - env.setting.sums(np.arange(1.0, 129))
    assert 4 < noise.std() < 6 and env.setting.total == 12800


def test_drift_carries_minimisers_away():
    def travelled(drift):
        env = make(n=16, sigma=0, drift=drift)
        env.reset(seed=0)
        path = [env.step(env.setting.uniform)[0]["minimizer"] for _ in range(100)]
        return np.abs(path[-1] - path[0]).sum()

    assert travelled(0.1) > 5 * max(travelled(0), 1)


def test_hidden_instances():
    assert set(make(reveal=False).observation_space) == {"minimizer", "moves", "step"}
    with pytest.raises(alpsgym.InputError, match=r"relax cannot play.*reveal=false"):
        alpsgym.evaluate("StaffAssignment", ["relax"], reveal=False)


def test_groups_of_groups_weigh_what_their_members_do():
    table = pd.DataFrame({"a": [1.0], "b": [2.0], "c": [4.0], "d": [8.0]})
    env = make(data=table, groups={"inner": "outer", "c": "outer", "a": "inner", "b": "inner"})
    assert env.reset()[0]["weights"].tolist() == [1, 2, 4, 8, 3, 7, 0]


@given(st.integers(0, 10**6), st.integers(1, 30))
def test_renumbering_keeps_the_tree(seed, n):
    parent = trees.binary(n)
    number = np.append(np.arange(n), n + np.random.default_rng(seed).permutation(parent.size - n))
    shuffled = np.empty_like(parent)
    shuffled[number] = np.append(number, -1)[parent]
    mended = trees.bottom_up(shuffled, n)
    leaves = 2.0 ** np.arange(n)
    assert (mended[:-1] > np.arange(parent.size - 1)).all() and mended[-1] == -1
    assert sorted(trees.subtree_sums(mended, leaves)) == sorted(trees.subtree_sums(parent, leaves))


def test_window_and_horizon_take_part_of_the_data():
    data = np.arange(1.0, 21).reshape(10, 2)
    env = make(data=data, window="3:8", horizon=2)
    assert env.setting.horizon == 2 and env.reset()[0]["weights"].tolist() == [7, 8]


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("StaffAssignment", {"n": 8, "total": 7}, "infeasible.*Raise total to 8"),
        ("StaffAssignment", {"data": [[1, 2]], "sigma": 3}, "sigma has no meaning with data"),
        ("StaffAssignment", {"window": "0:5"}, "window has no meaning without data"),
        ("StaffAssignment", {"data": [[1, 2]], "horizon": 5}, "horizon must be from 1 to 1"),
        ("StaffAssignment", {"n": 10**7, "horizon": 10**6}, "the limit is"),
        ("BoxAllocation", {"n": 3, "upper": 50}, "300"),
        ("BoxAllocation", {"n": 3, "lower": [1, 2]}, "lower has 2 entries"),
        ("NestedAllocation", {"n": 2, "prefix_lower": [200, 0]}, "200"),
    ],
)
def test_bad_settings(name, settings, message):
    with pytest.raises(alpsgym.InputError, match=message):
        make(name, **settings)


@pytest.mark.filterwarnings("ignore::alpsgym.DataWarning")
@pytest.mark.parametrize(
    ("file", "settings", "moves", "objective"),
    [
        ("montreal_bikes.csv", {}, 33355, 45548.88621),
        ("uber_trips_long.csv", {"value": "trips"}, 6269, 34045.96969),
        ("bayarea_departures.csv", {}, 55941, 197.565284),
        ("bayarea_departures.csv", {"groups": "bayarea_groups.csv"}, 54044, 209.36663),
        pytest.param("montevideo_boardings.csv", {}, 39779091, 808.258171, marks=pytest.mark.slow),
    ],
)
def test_public_demand_tables(data, monkeypatch, file, settings, moves, objective):
    monkeypatch.chdir(data / "demand")
    cold, previous, contextual = alpsgym.evaluate(
        "StaffAssignment", ["cold", "previous", "contextual"], data=file, **settings
    ).rows
    assert cold["cost"] == moves and contextual["cost"] < previous["cost"]
    for row in (cold, previous, contextual):
        assert row["objective"] == pytest.approx(objective, rel=1e-8)


def test_the_last_tasks_take_up_a_wrong_sum_as_in_the_authors_program():
    parent, cost = trees.binary(4), solvers.Quadratic(1, 0)
    assert solvers.Laminar(parent, cost, 12).project([5] * 4).tolist() == [3, 3, 3, 3]
    assert solvers.Laminar(parent, cost, 12, spread=False).project([5] * 4).tolist() == [5, 5, 2, 0]
    env = make(n=4, total=4000)
    problem = env.setting.problem(env.reset(seed=0)[0])
    assert problem.project([1001] * 4).tolist() == [1001, 1001, 1001, 997]


def test_bounds_go_by_name_where_they_have_names():
    def upper(bounds):
        env = make("BoxAllocation", data={"a": [1], "b": [2], "c": [3]}, upper=bounds)
        return env.reset(seed=0)[0]["upper"].tolist()

    by_name = pd.Series({"c": 7, "a": 300, "b": 300})
    for bounds in (by_name, {"c": 7}, [np.inf, None, 7], pd.Series([300, 300, 7])):
        assert upper(bounds) == [300, 300, 7]
    assert upper(np.array(200)) == [200] * 3
    for bounds, message in (({1: 5, 2: 5, 300: 5}, "unknown task '1'"), ("1,2,3", "brackets")):
        with pytest.raises(alpsgym.InputError, match=message):
            upper(bounds)
