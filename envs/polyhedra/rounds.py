"""The dynamics of a batch of episodes. A single environment is a batch of one."""

from dataclasses import dataclass

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from ...solvers.jit import kernel
from ..spaces import box
from .streams import Batch, Foreseen, Generated, Keys, Recorded


@dataclass(frozen=True)
class Feed:
    """What arrives in `horizon` rounds."""

    n: int
    horizon: int
    losses: Generated | Recorded
    predictions: Foreseen | Recorded | None

    def spaces(self) -> dict[str, Box]:
        """The boxes of `Rounds.observe`."""
        spaces = {key: box(self.losses.low, self.losses.high, self.n) for key in ("loss", "mean")}
        if self.predictions is not None:
            spaces["prediction"] = box(self.predictions.low, self.predictions.high, self.n)
        return spaces | {"progress": box(0.0, 1.0, 1)}


@kernel
def _charge(vertices: Batch, losses: Batch, totals: Batch, costs: NDArray[np.float64]) -> None:
    for row in range(len(costs)):
        cost = 0.0
        for i in range(losses.shape[1]):
            cost += vertices[row, i] * losses[row, i]
            totals[row, i] += losses[row, i]
        costs[row] = cost


@kernel
def _average(totals: Batch, t: int, low: float, high: float, means: Batch) -> None:
    for row in range(len(totals)):
        for i in range(totals.shape[1]):
            means[row, i] = min(max(totals[row, i] / max(t, 1), low), high)


class Rounds:
    """The episodes of `keys`, after `t` rounds: the last losses, and their totals so far."""

    def __init__(self, feed: Feed, keys: Keys) -> None:
        self.feed, self.keys, self.t = feed, keys, 0
        self.totals = np.zeros((len(keys), feed.n))
        self.last = self._blank(feed.losses)

    def _blank(self, source: Generated | Recorded | Foreseen) -> Batch:
        return np.full(self.totals.shape, min(max(0.0, source.low), source.high))

    def play(self, vertices: Batch) -> NDArray[np.float64]:
        """Reveal the next losses, and return what each episode's vertex loses."""
        self.last, costs = self.feed.losses(self.keys, self.t), np.empty(len(vertices))
        _charge(vertices, self.last, self.totals, costs)
        self.t += 1
        return costs

    def observe(self) -> dict[str, Batch]:
        """New arrays for the observations."""
        feed, means = self.feed, np.empty(self.totals.shape)
        _average(self.totals, self.t, feed.losses.low, feed.losses.high, means)
        observation = {"loss": self.last.copy(), "mean": means}
        if feed.predictions is not None:
            over = self.t == feed.horizon
            observation["prediction"] = (
                self._blank(feed.predictions) if over else feed.predictions(self.keys, self.t)
            )
        observation["progress"] = progress = np.empty((len(means), 1))
        progress.fill(self.t / feed.horizon)
        return observation
