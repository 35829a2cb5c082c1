import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from alpsgym import InputError
from alpsgym.solvers import CardinalityBase
from alpsgym.solvers.polyhedra.pooling import ascending


def permutahedron(n):
    return CardinalityBase(np.append(0, np.arange(n, 0, -1).cumsum()))


def test_long_projections_are_isotonic_regressions():
    base, z = permutahedron(5000), 1500 * np.random.default_rng(0).normal(size=5000)
    order, rises = z.argsort(), np.arange(1.0, 5001)
    fit = isotonic_regression(z[order] - rises).x
    assert base.project(z)[order] == pytest.approx(z[order] - fit)
    weights = np.exp(z[order] / 3000)
    fit = isotonic_regression(rises / weights, weights=weights, increasing=False).x
    assert base.project(np.exp(z / 3000), "entropy")[order] == pytest.approx(weights * fit)
    for bad in (np.nan, -np.nan, np.inf):
        with pytest.raises(InputError, match=r"z\[17\]"):
            base.project(np.where(np.arange(5000) == 17, bad, z))


def test_long_sorts_tell_the_last_digits_apart():
    rng = np.random.default_rng(0)
    z = rng.integers(-2, 3, 5000) * (1 + 2.0**-52 * rng.integers(100, size=5000))
    assert (z[ascending(z)] == np.sort(z)).all()


def test_extreme_inputs_keep_their_digits():
    simplex = CardinalityBase([0, 1, 1, 1])
    assert simplex.project(2.0**50 + np.array([0.5, 0, -9])).tolist() == [0.75, 0.25, 0]
    for scale in (1e-310, 1e149):
        x = simplex.project(scale * np.array([1, 1, 2]), "entropy")
        assert x == pytest.approx([0.25, 0.25, 0.5])
    assert simplex.project_log([0, -1e6, -2e6]).tolist() == [0, -1e6, -2e6]


def test_a_large_point_decomposes_and_a_huge_one_is_sampled():
    base, rng = permutahedron(300), np.random.default_rng(0)
    x = base.project(70 * rng.normal(size=300))
    weights, vertices = base.decompose(x)
    assert len(weights) <= 300
    assert np.abs(weights @ vertices - x).max() < 1e-8
    base = permutahedron(10**5)
    vertex = base.sample(base.project(3e4 * rng.normal(size=10**5)), rng)
    assert (np.sort(vertex) == np.arange(1, 10**5 + 1)).all()


@pytest.mark.parametrize(
    ("g", "cause"),
    [
        ([0, 1, 3], r"not concave.*g\[2\] − g\[1\] = 2 exceeds"),
        ([1, 2, 3], r"g\[0\].*must be 0"),
        ([0], "at least 1"),
        ([0, np.nan], r"g\[1\] is nan"),
        ([[0, 1]], "flat list"),
    ],
)
def test_bad_g(g, cause):
    with pytest.raises(InputError, match=cause):
        CardinalityBase(g)


def test_rounding_does_not_make_a_line_convex():
    assert CardinalityBase(0.1 * np.arange(1000)).diameter < 1e-9
