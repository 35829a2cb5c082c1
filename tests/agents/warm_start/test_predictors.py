import gymnasium
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import alpsgym
from alpsgym.agents.warm_start import Contextual, Median, Relax
from alpsgym.agents.warm_start.subgradient import onto_simplex

NAMES = ["StaffAssignment", "BoxAllocation", "NestedAllocation"]


def start(name, **settings):
    env = gymnasium.make(f"alpsgym/{name}-v0", **settings).unwrapped
    return env.setting, env.reset(seed=1)[0]


@given(st.lists(st.integers(-20, 20), min_size=1, max_size=8), st.integers(1, 30))
def test_projection_onto_the_simplex(point, total):
    nearest = onto_simplex(np.array(point, float), total)
    assert nearest.min() >= 0 and nearest.sum() == pytest.approx(total)
    assert ((total * np.eye(len(point)) - nearest) @ (point - nearest)).max() < 1e-9


@pytest.mark.parametrize("name", NAMES)
def test_relax_against_a_general_solver(name):
    setting, observation = start(name, n=7)
    nodes = setting.nodes(observation)
    matrix = np.column_stack([setting.sums(unit) for unit in np.eye(7)])
    centre = matrix @ setting.uniform

    def expansion(x):
        change = matrix @ x - centre
        return 1e3 * nodes.weights @ (change**2 / centre**3 - change / centre**2)

    inner = matrix.sum(axis=1) < 7
    constraints = [
        LinearConstraint(matrix[inner], nodes.lower[inner], nodes.upper[inner]),
        LinearConstraint(np.ones(7), 700, 700),
    ]
    expected = minimize(expansion, setting.uniform, constraints=constraints, tol=1e-12).x
    assert Relax(setting, None).act(observation) == pytest.approx(expected, abs=0.1)


def test_contextual_is_exact_where_no_bound_binds():
    setting, observation = start(
        "StaffAssignment", data=[[9.0, 16.0, 50.0]], groups={"task 1": "pair", "task 2": "pair"}
    )
    pair = np.sqrt((3 + 4) ** 2 + 25)
    share = 300 * pair / (pair + np.sqrt(50))
    expected = [share * 3 / 7, share * 4 / 7, 300 - share]
    assert Contextual(setting, None).act(observation) == pytest.approx(expected)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("drift", [0, 0.1])
def test_contextual_beats_what_it_corrects(name, drift):
    rows = alpsgym.evaluate(name, ["contextual", "median"], 1, n=40, horizon=40, drift=drift).rows
    assert rows[0]["cost"] < 0.5 * rows[1]["cost"]


def test_median_over_a_fixed_window():
    setting, _ = start("BoxAllocation", n=3)
    agent = Median(setting, None, window=4)
    past = np.random.default_rng(0).integers(0, 100, (9, 3))
    for step, minimizer in enumerate(past, 1):
        agent.learn({"minimizer": minimizer})
        assert agent.act({}).tolist() == np.median(past[:step][-4:], axis=0).tolist()


@pytest.mark.parametrize(("sigma", "drift"), [(5, 0), (0, 0.1), (3, 0.05)])
def test_median_tunes_its_window(sigma, drift):
    fixed = [f"median:window={window}" for window in (1, 7, 63)]
    tuned, *others = alpsgym.evaluate(
        "StaffAssignment", ["median", *fixed], 1, n=32, sigma=sigma, drift=drift
    ).rows
    assert tuned["cost"] < 1.07 * min(row["cost"] for row in others)


@pytest.mark.parametrize("step", [0.001, 0.01, 0.3])
def test_only_the_iterates_have_a_bound(step):
    agents = [f"subgradient:step={step},average=false", f"subgradient:step={step}"]
    iterates, mean = alpsgym.evaluate("BoxAllocation", agents, 1, n=16).rows
    eta = step * 1600 / 4
    assert iterates["bound"] == pytest.approx(1600**2 / eta + eta * 16 * 100 / 2)
    assert iterates["regret"] < iterates["bound"] and mean["bound"] is None
