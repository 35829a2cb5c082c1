import networkx as nx
import numpy as np
import pytest
from twins.polyhedra import forest_rank

from alpsgym import InputError
from alpsgym.solvers import CardinalityBase, GraphicBase, OracleBase


def test_it_agrees_with_the_special_cases():
    graph, g = nx.petersen_graph(), np.sqrt(np.arange(16))
    z = np.random.default_rng(0).normal(size=15)
    for special, f in (
        (GraphicBase(graph, 7), forest_rank(graph, 7)),
        (CardinalityBase(g), lambda members: g[len(members)]),
    ):
        base = OracleBase(f, 15)
        assert base.project(z) == pytest.approx(special.project(z), abs=1e-10)
        assert base.project(1e9 * z) == pytest.approx(special.argmin(-z), abs=1e-10)
        assert base.project_log(50 * z) == pytest.approx(special.project_log(50 * z), abs=1e-9)


@pytest.mark.parametrize("n", [3, 30])
def test_a_supermodular_function_is_refused(n):
    with pytest.raises(InputError, match="not submodular: for A = "):
        OracleBase(lambda members: len(members) ** 2, n)


def test_one_bad_value_is_caught_in_a_small_table():
    with pytest.raises(InputError, match="not submodular"):
        OracleBase(lambda members: len(members) ** 0.5 - 0.1 * (members == [2, 5, 7]), 9)


def test_a_fault_that_only_the_algorithm_meets_is_caught():
    base = OracleBase(lambda members: len(members) ** 0.5 - 0.5 * (members == [0, 1, 2]), 14)
    with pytest.raises(InputError, match="not submodular"):
        base.project(-np.arange(14.0))


def test_the_empty_set_must_have_the_value_zero():
    with pytest.raises(InputError, match="empty set must be 0, not 1"):
        OracleBase(lambda members: 1, 3)
