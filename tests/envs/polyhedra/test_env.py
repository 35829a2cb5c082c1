import tracemalloc

import gymnasium
import networkx as nx
import numpy as np
import pytest
from twins.polyhedra import forest_rank, greedy, vertices

import alpsgym
from alpsgym import InputError
from alpsgym.envs.polyhedra.general import Coverage
from alpsgym.solvers import CardinalityBase

KITE = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])
PROBLEMS = [
    ("Experts", {}, lambda members: min(1, len(members))),
    ("KSets", {"k": 2}, lambda members: min(2, len(members))),
    ("Permutation", {}, lambda members: sum([5, 4, 3, 2, 1][: len(members)])),
    ("TruncatedPermutation", {"k": 2}, lambda members: sum([3, 3, 3, 2, 1][: len(members)])),
    ("SpanningTree", {"graph": KITE}, forest_rank(KITE)),
    ("KForest", {"graph": KITE, "k": 2}, forest_rank(KITE, 2)),
    ("BasePolyhedron", {}, Coverage(5)),
]


def make(name, **settings):
    return gymnasium.make(f"alpsgym/{name}-v0", **settings).unwrapped


def observed(env, key="loss", seed=0):
    """One entry of every observation, the first included."""
    found = [env.reset(seed=seed)[0]]
    found += [env.step(np.zeros(env.setting.n))[0] for _ in range(env.setting.horizon)]
    return np.array([observation[key] for observation in found])


@pytest.mark.parametrize(("name", "settings", "f"), PROBLEMS)
def test_costs_and_regret_against_enumeration(name, settings, f):
    rng = np.random.default_rng(0)
    gains, corners = rng.normal(100, 30, (12, 5)), vertices(f, 5)
    env, costs = make(name, data=gains, values="gains", window="2:", **settings), []
    env.reset(seed=0)
    for row in gains[2:]:
        action = rng.integers(3, size=5)
        observation, reward, *_ = env.step(action)
        costs.append(-row @ greedy(f, sorted(range(5), key=lambda i: -action[i])))
        assert reward == pytest.approx(-costs[-1])
        assert (observation["loss"] == -row).all()
        decided = env.decisions()
        assert decided[env.share] @ decided["loss"] == pytest.approx(costs[-1])
    assert observation["mean"] == pytest.approx(-gains[2:].mean(axis=0))
    best = (-gains[2:].cumsum(axis=0) @ corners.T).min(axis=1)
    scores = env.score()
    assert scores["benchmark"] == pytest.approx(best[-1])
    assert [point["regret"] for point in scores["curve"]] == pytest.approx(np.cumsum(costs) - best)


def test_the_streams_have_the_means_that_they_claim():
    def halves(stream, phases):
        losses = observed(make("Experts", n=2000, horizon=400, stream=stream, phases=phases))[1:]
        assert set(np.unique(losses)) == {0, 1}
        return losses[:200].mean(axis=0), losses[200:].mean(axis=0)

    early, late = halves("iid", 2)
    quantiles = np.quantile((early + late) / 2, [0.1, 0.5, 0.9])
    assert quantiles == pytest.approx([0.26, 0.5, 0.74], abs=0.02)
    assert np.corrcoef(early, late)[0, 1] > 0.9
    assert abs(np.corrcoef(*halves("switching", 2))[0, 1]) < 0.1
    assert 0.45 < np.corrcoef(*halves("drifting", 1))[0, 1] < 0.65


def test_oracles_predict_the_next_loss_and_leave_the_stream_alone():
    losses = observed(make("KSets", n=200, horizon=20))[1:]
    for oracle, share in (("optimal", 1), ("noisy", 0.8), ("adversarial", 0)):
        env = make("KSets", n=200, horizon=20, oracle=oracle)
        assert (observed(env)[1:] == losses).all()
        assert (observed(env, "prediction")[:-1] == losses).mean() == pytest.approx(share, abs=0.03)
    env = make("Experts", data=losses, predictions=2 * losses, values="gains", window="5:9")
    assert (observed(env, "prediction")[:-1] == -2 * losses[5:9]).all()


def test_edge_columns_are_matched_in_any_order_and_direction(tmp_path):
    graph, rng = nx.wheel_graph(13), np.random.default_rng(0)
    losses, order = rng.integers(9, size=(3, 24)), rng.permutation(24)
    header = ",".join("{1}-{0}".format(*list(graph.edges)[edge]) for edge in order)
    np.savetxt(tmp_path / "edges.csv", losses[:, order], "%d", ",", header=header, comments="")
    for data in (tmp_path / "edges.csv", losses):
        assert (observed(make("SpanningTree", graph=graph, data=data))[1:] == losses).all()
    assert (observed(make("KForest", n=3, data=losses[:, :3]))[1:] == losses[:, :3]).all()


def test_f_may_be_a_path_or_a_polyhedron(tmp_path, monkeypatch):
    (tmp_path / "my_ranks.py").write_text("def pairs(members):\n    return min(2, len(members))")
    monkeypatch.chdir(tmp_path)
    assert make("BasePolyhedron", f="my_ranks.pairs", n=3).setting.base.total == 2
    assert make("BasePolyhedron", f=CardinalityBase([0, 2, 3])).setting.n == 2
    with pytest.raises(InputError, match="Did you mean 'pairs'"):
        make("BasePolyhedron", f="my_ranks.pair")


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("KSets", {"n": 5, "k": 6}, "k must be from 1 to 5"),
        ("TruncatedPermutation", {"n": 5, "k": 5}, "k must be from 0 to 4"),
        ("KForest", {"n": 5, "k": 5}, "k must be from 1 to 4"),
        ("SpanningTree", {"graph": nx.Graph(["ab", "cd"])}, "disconnected"),
        ("BasePolyhedron", {"f": lambda members: len(members) ** 2}, "not submodular"),
        ("BasePolyhedron", {"f": CardinalityBase([0, 1, 1]), "n": 3}, "f has 2 elements"),
        ("Experts", {"data": [[1, 2], [np.nan, 4]]}, "missing value"),
        ("Experts", {"data": [[1, 2]], "n": 3}, "the data has 2 experts"),
        ("Experts", {"data": [[1, 2]], "stream": "drifting"}, "no meaning with data"),
        ("Experts", {"values": "gains"}, "no meaning without data"),
        ("Experts", {"stream": "drift"}, "Did you mean 'drifting'"),
    ],
)
def test_bad_settings(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        make(name, **settings)


@pytest.mark.parametrize("name", ["djia_relatives", "load_forecast_errors", "nyse_o_relatives"])
def test_the_best_expert_of_a_public_table_is_its_best_column(data, name):
    path, gains = data / "losses" / f"{name}.csv", "relatives" in name
    sums = np.loadtxt(path, delimiter=",", skiprows=1).sum(axis=0)
    values = "gains" if gains else "losses"
    [row] = alpsgym.evaluate("Experts", ["ftl"], seeds=1, data=path, values=values).rows
    assert row["benchmark"] == pytest.approx(-sums.max() if gains else sums.min())


@pytest.mark.parametrize(
    ("file", "nodes", "edges"),
    [
        ("Abilene.gml", 11, 14),
        ("Abilene.graphml", 11, 14),
        ("Cogentco.gml", 197, 245),
        ("Cogentco.graphml", 197, 245),
        ("germany50.gml", 50, 88),
    ],
)
def test_public_graphs(data, file, nodes, edges):
    env = make("SpanningTree", graph=data / "graphs" / file, horizon=5)
    assert (env.setting.base.total, env.setting.n) == (nodes - 1, edges)
    weighted = nx.MultiGraph()
    for (u, v, _), total in zip(env.setting.base.edges, observed(env)[1:].sum(axis=0)):
        weighted.add_edge(u, v, weight=total)
    assert env.score()["benchmark"] == nx.minimum_spanning_tree(weighted).size("weight")


def test_a_long_stream_is_not_stored():
    observed(make("Experts", horizon=1))
    tracemalloc.start()
    env = make("Experts", horizon=10**9)
    env.reset(seed=0)
    env.step(np.zeros(16))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
