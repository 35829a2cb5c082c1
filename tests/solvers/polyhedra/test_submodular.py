import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins.polyhedra import generators, greedy, random_submodular, subsets

from alpsgym import InputError
from alpsgym.solvers import minimize_submodular


def certified_bound(f, result):
    """The lower bound, worked out again from the orders and weights alone."""
    assert sum(result.weights) == 1
    assert min(result.weights) >= 0
    corners = [greedy(f, order) for order in result.orders]
    base = [sum(w * Fraction(a) for w, a in zip(result.weights, row)) for row in zip(*corners)]
    return f([]) + sum(min(0, a) for a in base)


@given(generators, st.integers(1, 8), st.sampled_from([1, 10**9, 10**15, 10**18, 10**40]))
def test_whole_numbers_of_any_size_are_exact(rng, n, unit):
    f = random_submodular(rng, n, unit=unit)
    result = minimize_submodular(f, n)
    assert result.exact
    assert result.value == result.lower_bound == f(result.members) == min(map(f, subsets(n)))
    assert math.ceil(certified_bound(f, result)) == result.value
    assert len(result.orders) <= n


@pytest.mark.parametrize("unit", [1, 10**20])
def test_the_certificate_holds_beyond_enumeration(unit):
    for seed in range(3):
        f = random_submodular(np.random.default_rng(seed), 30, unit=unit)
        result = minimize_submodular(f, 30)
        assert math.ceil(certified_bound(f, result)) == result.value == f(result.members)


@given(generators, st.integers(1, 8), st.sampled_from([1e-9, 0.37, 1e9]))
def test_real_values(rng, n, scale):
    weights, prices = rng.random(n), rng.random(n)

    def f(members):
        return scale * (0.3 + math.sqrt(weights[members].sum()) - prices[members].sum())

    result = minimize_submodular(f, n)
    assert not result.exact
    assert result.value == pytest.approx(min(map(f, subsets(n))), abs=1e-11 * scale)
    assert certified_bound(f, result) == pytest.approx(result.value, abs=1e-11 * scale)
    assert result.lower_bound == pytest.approx(result.value, abs=1e-11 * scale)


def test_no_elements():
    result = minimize_submodular(lambda members: 7, 0)
    assert (result.members, result.value, result.lower_bound) == ([], 7, 7)


def test_a_supermodular_function_is_caught_with_a_witness():
    with pytest.raises(InputError, match=r"not submodular: for A = \["):
        minimize_submodular(lambda members: len(members) ** 2 - 2 * sum(members), 6)


@pytest.mark.parametrize("value", [math.nan, math.inf, None, "3", [1]])
def test_values_must_be_finite_numbers(value):
    with pytest.raises(InputError, match="finite number"):
        minimize_submodular(lambda members: value if members else 0, 3)
