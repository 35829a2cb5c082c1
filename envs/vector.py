"""The base of the native vector environments, which step all their copies in one kernel."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, TypeVar, cast

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from .. import checks
from ..errors import InputError
from .base import OnlineEnv, checked_seed, episode_key
from .setting import Observation
from .spaces import checked_action

E = TypeVar("E", bound=OnlineEnv[Any])


class NativeVectorEnv(VectorEnv[Observation, NDArray[np.float64], Any], Generic[E], ABC):
    """Copies of one environment, with the trajectories of `SyncVectorEnv` on the same seeds.

    All episodes have the same length, so the copies end together. They reset on the next step.
    """

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}  # noqa: RUF012
    single: ClassVar[type[OnlineEnv[Any]]]
    """The environment of which these are copies."""

    def __init__(self, num_envs: int = 1, **settings: Any) -> None:
        if settings.get("render_mode") is not None:
            raise InputError("to render a vector environment, set vectorization_mode='sync'.")
        self.num_envs = checks.integer("num_envs", num_envs, 1, 10**6)
        self.model = cast(E, self.single(**settings))
        """One ordinary copy, which holds the setting and the data."""
        self.setting = self.model.setting
        self.single_observation_space = self.model.observation_space
        self.single_action_space = self.model.action_space
        sizes = [np.prod(space.shape or 1) for space in self.model.observation_space.values()]
        checks.cells("the observations", self.num_envs, int(sum(sizes)))
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.t = 0
        self.keys = np.zeros(0, np.int64)
        """Each copy's `OnlineEnv.key`."""
        self._generators: list[Any] = [None] * self.num_envs

    @abstractmethod
    def _begin(self) -> None:
        """Set up the episodes of `self.keys`."""

    @abstractmethod
    def _observe(self) -> Observation:
        """New arrays for the observations, a row for each copy."""

    @abstractmethod
    def _play(self, actions: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Play step `self.t` in every copy. Return the costs, and which actions were repaired."""

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """Start new episodes. Copy `i` takes `seed + i`, or `seed[i]`."""
        if options and not np.all(options.get("reset_mask", True)):
            raise InputError("to reset some copies alone, set vectorization_mode='sync'.")
        seeds: Sequence[int | None]
        if isinstance(seed, Sequence | np.ndarray):
            seeds = [checked_seed(each) for each in seed]
            if len(seeds) != self.num_envs:
                raise InputError(f"{len(seeds)} seeds were given for {self.num_envs} copies.")
        elif (first := checked_seed(seed)) is not None:
            seeds = range(first, first + self.num_envs)
        else:
            seeds = [None] * self.num_envs
        self._generators = [
            seeding.np_random(each)[0] if each is not None or kept is None else kept
            for each, kept in zip(seeds, self._generators)
        ]
        self.keys = np.array([episode_key(each) for each in self._generators], np.int64)
        self.t = 0
        self._begin()
        return self._observe(), {}

    def step(self, actions: Any) -> tuple[Observation, Any, Any, Any, dict[str, Any]]:
        """Play one step in every copy or, after the last step, start the next episodes."""
        if not self.keys.size:
            raise ResetNeeded("no episode is under way: call reset() first.")
        count = self.num_envs
        truncated = np.zeros(count, np.bool_)
        if self.t == self.setting.horizon:
            return self.reset()[0], np.zeros(count), truncated.copy(), truncated, {}
        shape = (count, *self.model.action_space.shape)
        costs, repaired = self._play(checked_action(actions, shape))
        self.t += 1
        terminated = np.full(count, self.t == self.setting.horizon)
        info = {"repaired": repaired, "_repaired": np.ones(count, np.bool_)}
        return self._observe(), 0.0 - costs, terminated, truncated, info
