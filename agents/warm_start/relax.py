"""The continuous relaxation as a predictor."""

import numpy as np

from ...envs.setting import Observation
from ...envs.warm_start.setting import Floats, TreeSetting, WarmStartSetting
from ...solvers.mconvex import Quadratic, minimize

GRID = 32
"""The relaxation is solved in steps of 1/GRID of a unit, far finer than the later rounding."""


def needs_tree_instance(setting: WarmStartSetting) -> str | None:
    """Why an agent that reads an instance's weights and tree cannot play, if it cannot."""
    if not isinstance(setting, TreeSetting):
        return "it needs constraints that form a tree"
    return None if setting.reveal else "it needs to see the instance, which reveal=false hides"


class Relax:
    """Minimises the new instance's second-order expansion at the uniform point. Learns nothing.

    The variables are continuous, and all constraints hold. This is the baseline of Oki and Sakaue.
    """

    unsuited = staticmethod(needs_tree_instance)

    def __init__(self, setting: TreeSetting, rng: np.random.Generator) -> None:
        self._setting = setting
        self._centre = GRID * setting.sums(setting.uniform)[: setting.priced]

    def act(self, observation: Observation) -> Floats:
        setting, centre = self._setting, self._centre
        nodes = setting.nodes(observation)
        weights = nodes.weights[: setting.priced]
        # Around m, c/k is close to c·(k²/m³ − 3k/m² + 3/m).
        expansion = Quadratic(weights / centre**3, -3 * weights / centre**2)
        relaxed: Floats = minimize(setting.build(expansion, nodes, GRID), method="scaling").x / GRID
        return relaxed

    def learn(self, observation: Observation) -> None:
        pass
