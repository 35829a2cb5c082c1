"""The primal-dual router's cost over η on three kinds of graph (Kevi and Thắng, section 4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...envs.routing.env import Routing
from ...style import BLACK, BLUE, GREEN, ORANGE, house_style
from ..evaluation import Progress, evaluate
from .base import Finding, Reproduction

ETAS = tuple(round(1 - 0.099 * step, 3) for step in range(11))
GRAPHS: dict[str, dict[str, Any]] = {
    "random, 20 nodes": {"network": "random", "n": 20, "horizon": 20},
    "random, 10 nodes": {"network": "random", "n": 10, "horizon": 5, "density": 0.36},
    "ring, 50 nodes": {"network": "ring", "n": 50, "horizon": 20},
    "trap": {"network": "trap"},
}
ORACLES = {"best": GREEN, "middle": BLUE, "worst": ORANGE}
ROUNDINGS = 20


@dataclass(frozen=True)
class Ratios:
    """Benchmark over cost, as the paper plots it, by instance and oracle, and then by η."""

    primal_dual: NDArray[np.float64]
    follow: NDArray[np.float64]
    greedy: NDArray[np.float64]


def run(progress: Progress, quick: bool) -> Reproduction:
    """Ten instances of each kind, each with the best, middle and worst of 20 roundings."""
    etas, count = (ETAS[::5], 1) if quick else (ETAS, 10)
    ratios = {}
    for index, (name, settings) in enumerate(GRAPHS.items()):
        instances = []
        for seed in range(1 if name == "trap" else count):
            progress((index + seed / count) / len(GRAPHS), f"{name}, instance {seed + 1}")
            instances.append(_instance(settings, seed, etas, 3 if quick else ROUNDINGS))
        found = np.array(instances)
        ratios[name] = Ratios(found[..., 2:], found[..., 0], found[..., 1])
    return Reproduction(
        'Kevi and Thắng, "Online Primal-Dual Algorithm with Predictions for Non-Linear Covering '
        'Problems", figures 3 to 6',
        _findings(ratios),
        _figure(ratios, etas),
        [
            {
                "graph": name,
                "oracle": oracle,
                "eta": eta,
                "primal_dual": float(each.primal_dual[:, at, step].mean()),
                "follow": float(each.follow[:, at].mean()),
                "greedy": float(each.greedy.mean()),
            }
            for name, each in ratios.items()
            for at, oracle in enumerate(ORACLES)
            for step, eta in enumerate(etas)
        ],
    )


def _draw_instance(settings: dict[str, Any], seed: int) -> dict[str, Any]:
    """One generated instance as `graph` and `data`, so that seeds change the rounding alone."""
    if settings["network"] == "trap":
        return settings
    env = Routing(**settings, network_seed=seed, oracle="none")
    observation, requests = env.reset(seed=seed)[0], []
    while not env.done:
        requests.append(env.setting.request(observation))
        observation = env.step(observation["marginal"])[0]
    network = env.setting.network
    _, a, b, _ = network.terms
    return {
        "graph": {"tail": network.tails, "head": network.heads, "a": a, "b": b},
        "data": requests,
    }


def _instance(
    settings: dict[str, Any], seed: int, etas: tuple[float, ...], roundings: int
) -> NDArray[np.float64]:
    """For each of the three oracles, the ratios of `follow`, `greedy` and each η."""
    fixed: dict[str, Any] = _draw_instance(settings, seed) | {"oracle": "rounded", "gap": 1e-4}
    drawn = sorted(evaluate("Routing", "follow", roundings, **fixed).rows, key=lambda r: r["cost"])
    seeds = [drawn[at]["seed"] for at in (0, roundings // 2, -1)]
    agents = ["follow", "greedy", *(f"primal-dual:eta={eta}" for eta in etas)]
    rows = evaluate("Routing", agents, seeds, **fixed).rows
    return np.array([1 / row["robustness"] for row in rows]).reshape(len(seeds), len(agents))


def _findings(ratios: dict[str, Ratios]) -> list[Finding]:
    *drawn, trap = ratios.values()
    curves = np.concatenate([each.primal_dual for each in drawn])
    follow = np.concatenate([each.follow for each in drawn])
    greedy = np.concatenate([each.greedy for each in drawn])
    blind, trusting = curves[..., 0], curves[..., -1]
    good, bad = follow > blind, follow < blind
    caught, halfway, freed = trap.primal_dual[0, 0, [0, curves.shape[2] // 2, -1]]
    beaten = (greedy[..., None] > curves * (1 + 1e-9)).mean()

    def mean(values: NDArray[np.float64], among: NDArray[np.bool_]) -> float:
        return float(values[among].sum() / max(among.sum(), 1))

    return [
        Finding(
            "With good predictions the algorithm does better as η falls.",
            f"For the {good.sum()} oracles that beat it at η = 1, the mean ratio goes from "
            f"{mean(blind, good):.3f} at η = 1 to {mean(trusting, good):.3f} at η = 0.01.",
            mean(trusting, good) > mean(blind, good),
        ),
        Finding(
            "With bad predictions it degrades gradually.",
            f"For the {bad.sum()} worse oracles it goes from {mean(blind, bad):.3f} to "
            f"{mean(trusting, bad):.3f}; following them gives {mean(follow, bad):.3f}. Greedy, "
            f"which the paper does not show, is cheaper in {beaten:.0%} of all runs off the trap.",
            mean(trusting, bad) > mean(follow, bad),
        ),
        Finding(
            "On the trap, only high trust in the prediction helps.",
            f"The ratio is {caught:.3f} at η = 1, {halfway:.3f} at η = 0.505 and {freed:.3f} at "
            "η = 0.01.",
            bool(freed > caught == halfway),
        ),
    ]


def _figure(ratios: dict[str, Ratios], etas: tuple[float, ...]) -> Figure:
    with house_style():
        figure = Figure(figsize=(11, 3.8), layout="constrained")
        panels = figure.subplots(1, len(ratios))
        for axes, (name, each) in zip(panels, ratios.items()):
            for at, (oracle, colour) in enumerate(ORACLES.items()):
                curve = each.primal_dual[:, at].mean(axis=0)
                axes.plot(etas, curve, ".-", color=colour, label=f"primal-dual, {oracle} oracle")
                label = f"following the {oracle}"
                axes.axhline(each.follow[:, at].mean(), color=colour, ls=":", label=label)
            axes.axhline(each.greedy.mean(), color=BLACK, ls="--", label="greedy")
            axes.set(title=name, xlabel="η (less is more trust)")
        panels[0].set_ylabel("fractional optimum / cost")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
