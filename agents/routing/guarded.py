"""Following predictions as far as a proof allows."""

import numpy as np

from ... import checks
from ...envs.routing.setting import RoutingSetting
from ...envs.setting import Observation
from ...solvers.routing.arrays import Floats
from .base import Router


class Guarded(Router):
    """Takes the predicted path if it adds at most `slack` times what the cheapest would."""

    def __init__(
        self, setting: RoutingSetting, rng: np.random.Generator, slack: float = 1.3
    ) -> None:
        super().__init__(setting, rng)
        self.slack = checks.number("slack", slack, 1)

    def act(self, observation: Observation) -> Floats:
        predicted = self.setting.predicted_path(observation)
        if predicted is None:
            return self.take_cheapest(observation)
        source, target, _ = self.setting.request(observation)
        marginal = observation["marginal"]
        cheapest = self.network.shortest_path(marginal, source, target)
        within = marginal[predicted].sum() <= self.slack * marginal[cheapest].sum()
        return self.take(predicted if within else cheapest)
