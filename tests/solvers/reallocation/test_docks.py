import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins.reallocation import dock_curve, random_table

from alpsgym import InputError
from alpsgym import solvers as s

SEEDS = st.integers(0, 2**32)
METHODS = ("descent", "scaling")


def check(plan, tables, docks, moves, fleet, lower, upper):
    assert plan.docks.sum() == sum(docks) and plan.bikes.sum() <= fleet
    assert np.abs(plan.docks - docks).sum() == 2 * plan.moves <= 2 * moves
    assert all(lower <= plan.docks) and all(plan.docks <= upper)
    assert all(plan.bikes >= 0) and all(plan.bikes <= plan.docks)
    costs = [table[d - b, b] for table, d, b in zip(tables, plan.docks, plan.bikes, strict=True)]
    assert plan.value == pytest.approx(sum(costs))


@settings(max_examples=4 * settings().max_examples)
@given(SEEDS)
def test_both_methods_agree_with_dynamic_programming(seed):
    rng = np.random.default_rng(seed)
    n, size = rng.integers(1, 6), rng.choice([3, 6, 9])
    tables = [random_table(rng, size) for _ in range(n)]
    docks = rng.integers(0, size + 1, n)
    middle = docks if rng.random() < 0.6 else rng.permutation(docks)
    lower = np.maximum(middle - rng.choice([0, 1, 9, 9], n), 0)
    upper = np.minimum(middle + rng.choice([0, 1, 9, 9], n), size)
    moves, fleet = int(rng.choice([0, 1, 2, 3, 5, 9])), int(rng.integers(0, docks.sum() + 2))
    instance = tables, docks, moves, fleet, lower, upper
    expected = dock_curve(*instance)
    for method in METHODS:
        if expected[-1] == np.inf:
            with pytest.raises(InputError, match="infeasible: it takes"):
                s.reallocate_docks(*instance, method)
            continue
        plan = s.reallocate_docks(*instance, method, curve=seed % 2)
        check(plan, *instance)
        assert plan.value == pytest.approx(expected[-1])
        assert plan.moves == np.argmax(expected < expected[-1] + 1e-9)
        assert plan.curve == (pytest.approx(expected) if seed % 2 else None)


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_agree_on_large_stations(seed):
    rng = np.random.default_rng(seed)
    rates = rng.gamma(0.6, 15, (2, 25, 4))
    tables = np.array([s.poisson_failure_table(*pair, 90) for pair in zip(*rates, strict=True)])
    docks = rng.integers(2, 60, 25)
    for moves, fleet in (60, 150), (200, 10**6), (10**9, 400):
        instance = tables, docks, moves, fleet, 4, 90
        one, other = (s.reallocate_docks(*instance, method) for method in METHODS)
        check(one, *instance)
        check(other, *instance)
        assert one.value == pytest.approx(other.value, rel=1e-10)


def test_the_path_names_the_moves_in_order_of_gain():
    tables = [s.failure_table(events, 9) for events in ([], [-1] * 4, [1] * 3)]
    plan = s.reallocate_docks(tables, [7, 2, 2], 5, curve=True)
    assert plan.docks.tolist() == [4, 4, 3] and plan.moves == 3
    assert plan.curve.tolist() == [3, 2, 1, 0, 0, 0]
    assert sorted(plan.path.tolist()) == [[0, 1], [0, 1], [0, 2]]


def test_tables_may_be_ragged_or_of_any_type_and_are_left_alone():
    tables = [random_table(np.random.default_rng(seed), 6) for seed in range(4)]
    docks = np.array([1, 5, 2, 4])
    value = s.reallocate_docks(tables, docks, 3, 5).value
    stacked = np.array(tables)
    stacked.flags.writeable = False
    ragged = [np.pad(table, (0, i), constant_values=np.nan) for i, table in enumerate(tables)]
    for form in stacked, stacked.tolist(), np.asfortranarray(stacked), ragged, np.float32(stacked):
        assert s.reallocate_docks(form, docks, 3, 5).value == pytest.approx(value)
    assert docks.tolist() == [1, 5, 2, 4]


@given(SEEDS)
def test_the_check_is_the_definition_of_multimodularity(seed):
    rng = np.random.default_rng(seed)
    c = 3 * random_table(rng, 5) + (np.indices((6, 6)) ** 2).sum(axis=0) * rng.integers(2)
    c[tuple(rng.integers(0, 4, 2))] += rng.choice([-1, 1])
    sound = all(
        (d + b > 3 or c[d + 1, b + 1] - c[d + 1, b] >= c[d, b + 1] - c[d, b] - 1e-9)
        and (not d * b or c[d - 1, b + 1] - c[d - 1, b] >= c[d, b] - c[d, b - 1] - 1e-9)
        and (not d * b or c[d + 1, b - 1] - c[d, b - 1] >= c[d, b] - c[d - 1, b] - 1e-9)
        for d in range(6)
        for b in range(6 - d)
    )
    if sound:
        s.reallocate_docks([c], [3], 0)
    else:
        with pytest.raises(InputError, match=r"tables\[0\] is not multimodular"):
            s.reallocate_docks([c], [3], 0)


FLAT = np.zeros((2, 6, 6))
HOLED, BENT = FLAT.copy(), FLAT.copy()
HOLED[1, 1, 3], BENT[1, 1, 2] = np.nan, 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tables": [1, 2]}, "two-dimensional array"),
        ({"tables": []}, "two-dimensional array"),
        ({"tables": [[["a"]]]}, "two-dimensional array"),
        ({"tables": HOLED}, r"tables\[1\]\[1, 3\] is nan"),
        ({"tables": BENT, "lower": 3, "upper": 3}, r"tables\[1\] is not multimodular"),
        ({"docks": [3]}, "docks has 1 entries, but there are 2 tables"),
        ({"docks": [3, -1]}, r"docks\[1\] must be from 0"),
        ({"docks": [3, 2.5]}, "whole number"),
        ({"docks": None}, "whole number"),
        ({"docks": [3, 7]}, r"station 1 can have 7 docks, but tables\[1\] has no costs for 6"),
        ({"upper": 9, "moves": 3}, "station 0 can have 6 docks"),
        ({"lower": [4, 0], "upper": 3}, "at least 4 docks"),
        ({"lower": 4}, "there are 6 docks, but the bounds call for 8 to 10"),
        ({"lower": [5, 0]}, "it takes 2 moves"),
        ({"moves": -1}, "moves must be"),
        ({"fleet": 1.5}, "fleet must be"),
        ({"method": "decent"}, "Did you mean 'descent'"),
        ({"moves": 10**12, "curve": True}, "the curve would need"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        s.reallocate_docks(**{"tables": FLAT, "docks": [3, 3], "moves": 1} | changes)
