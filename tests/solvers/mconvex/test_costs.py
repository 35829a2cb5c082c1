import numpy as np
import pytest

from alpsgym import solvers as s
from alpsgym.solvers.mconvex.function import as_cost

INF = np.inf


@pytest.mark.parametrize(
    "cost",
    [
        s.Quadratic([1, 0.5], -3),
        s.Reciprocal([0, 7]),
        s.Power([1, 2], [2.5, -0.7], 0.3, [0, 0.01]),
        s.Power([-1, 2], [0.5, 20], shift=-1),
        s.Power(3, [-1, 4], shift=0.5),
        s.Tabulated([np.arange(12) ** 2, -np.arange(11)]),
        s.Tabulated(np.arange(12) ** 2),
        as_cost(lambda i, k: (k - i) ** 2),
    ],
)
def test_marginals_are_differences_of_values(cost):
    k = np.arange(1, 10)[:, None] + [0, 0]
    assert cost.marginal(k) == pytest.approx(cost.value(k + 1) - cost.value(k))


def test_marginals_survive_cancellation():
    assert s.Power(1, 1.5).marginal(10**14) == pytest.approx(1.5e7, rel=1e-13)
    assert s.Reciprocal(1).marginal(10**14) == pytest.approx(-1e-28, rel=1e-13, abs=0)


def test_a_weight_of_zero_needs_no_staff():
    cost = s.Reciprocal([0, 2])
    assert cost.value(0).tolist() == [0, INF] and cost.marginal(0).tolist() == [0, -INF]
    result = s.minimize(s.Box(cost, 4), [4, 0])
    assert (result.start.tolist(), result.x.tolist(), result.value) == ([3, 1], [0, 4], 0.5)


def test_a_table_bounds_its_element():
    problem = s.Box(s.Tabulated([[INF, INF, 1, 5, INF], [9, 3], [0, 1, 2, 3, 4, 5]]), 6)
    assert [bound.tolist() for bound in problem.ranges()] == [[2, 0, 2], [3, 1, 4]]
    assert s.minimize(problem).x.tolist() == [2, 1, 3]


@pytest.mark.parametrize("method", s.Box.methods)
def test_a_function_is_asked_only_for_amounts_that_can_occur(method):
    table = [{k: -weight * k for k in range(6)} for weight in (1, 2)]
    assert s.minimize(s.Box(lambda i, k: table[i][k], 5, n=2), method=method).x.tolist() == [0, 5]


@pytest.mark.parametrize("failure", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_in_a_function_reaches_the_caller(failure):
    def cost(i, k):
        if k == 7:
            raise failure
        return k * k

    with pytest.raises(failure):
        s.minimize(s.Laminar([3, 3, 4, 4, -1], cost, 30), [30, 0, 0])
