"""A learned prediction, corrected for the instance in hand."""

import numpy as np

from ...envs.setting import Observation
from ...envs.warm_start.setting import Floats, TreeSetting
from ...solvers.mconvex.newton import newton_step
from .median import Median
from .relax import needs_tree_instance


class Contextual(Median):
    """Takes `median`'s prediction and makes one Newton step on the new instance, in O(n).

    The learned point tells where to linearise each group's response, and so which bounds inside
    it are taken to bind. Without groups the step does not depend on that point.
    """

    unsuited = staticmethod(needs_tree_instance)

    def __init__(
        self, setting: TreeSetting, rng: np.random.Generator, window: int | None = None
    ) -> None:
        super().__init__(setting, rng, window)
        self._setting = setting

    def act(self, observation: Observation) -> Floats:
        setting = self._setting
        learned = setting.sums(super().act(observation))
        amounts = newton_step(setting.parent, learned, setting.total, *setting.nodes(observation))
        return amounts[: setting.n]
