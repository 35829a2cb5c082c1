import networkx as nx
import numpy as np
import pytest

from alpsgym import InputError
from alpsgym.solvers import GraphicBase

GRAPHS = [nx.grid_2d_graph(6, 7), nx.complete_graph(9), nx.barbell_graph(5, 3)]


def certify(base, rng, scale):
    """Project both ways; a mixture of forests shows feasibility, and Kruskal optimality."""
    z = scale * rng.normal(size=base.n)
    x, log_y = base.project(z), base.project_log(z)
    for point, gradient in ((x, x - z), (np.exp(log_y), log_y - z)):
        assert gradient @ (point - base.argmin(gradient)) < 1e-10 * max(1, scale)
        weights, forests = base.decompose(point)
        assert len(weights) <= base.n
        assert np.abs(weights @ forests - point).max() < 1e-10
        samples = np.array([base.sample(point, rng) for _ in range(300)])
        assert (
            np.abs(samples.mean(axis=0) - point)
            < 0.3 * np.sqrt(point.clip(0, 1) * (1 - point) + 0.003)
        ).all()
        for forest in (forests[0], samples[0]):
            edges = [edge[:2] for edge, taken in zip(base.edges, forest) if taken]
            assert len(edges) == base.k and nx.is_forest(nx.MultiGraph(edges))


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize(("k", "scale"), [(None, 0.3), (None, 1e9), (6, 2.0)])
def test_beyond_enumeration(graph, k, scale):
    certify(GraphicBase(graph, k), np.random.default_rng(0), scale)


def test_work_resumes_where_a_kernel_paused():
    base, rng = GraphicBase(nx.ladder_graph(1500)), np.random.default_rng(0)
    z = rng.normal(size=base.n)
    x = base.project(z)
    assert base.contains(x, 1e-13)
    assert (x - z) @ (x - base.argmin(x - z)) < 1e-9
    assert abs((x - z) @ (x - base.sample(x, rng))) < 1e-9


@pytest.mark.slow
def test_on_a_real_network(data):
    base = GraphicBase(nx.read_graphml(data / "graphs" / "Cogentco.graphml"))
    for scale in (0.1, 1.0, 30.0):
        certify(base, np.random.default_rng(0), scale)


def test_directions_are_ignored():
    base = GraphicBase(nx.DiGraph([(0, 1), (1, 0), (2, 1)]))
    assert base.project(np.zeros(3)) == pytest.approx([0.5, 0.5, 1])


@pytest.mark.parametrize(
    ("graph", "k", "cause"),
    [
        (nx.Graph(["ab", "cd"]), None, "disconnected.*no path joins 'a' to 'c'"),
        (nx.Graph(["ab", "cd"]), 3, "k.*from 1 to 2, not 3"),
        (nx.Graph(["ab"]), 0, "k.*from 1 to 1, not 0"),
        (nx.Graph(["aa"]), None, "no edge"),
        ([(0, 1)], None, "networkx graph"),
    ],
)
def test_bad_graphs(graph, k, cause):
    with pytest.raises(InputError, match=cause):
        GraphicBase(graph, k)
