"""Our vector environments behind Stable-Baselines3's own `VecEnv` interface."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import VectorEnv
from numpy.typing import NDArray

from ...errors import InputError
from ..vector import NativeVectorEnv
from .normalized import Normalized, NormalizedVector

try:
    from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'SB3VecEnv needs Stable-Baselines3: install the extra, with pip install ".[rl]".'
    ) from error


class SB3VecEnv(VecEnv):  # type: ignore[misc]
    """A native vector environment, normalised, as a Stable-Baselines3 `VecEnv`.

    It gives the trajectories of `DummyVecEnv` over `Normalized` copies: the step that ends an
    episode also resets, and leaves the last observation in `info["terminal_observation"]`.
    """

    def __init__(self, env: VectorEnv[Any, Any, Any]) -> None:
        if not isinstance(getattr(env, "unwrapped", None), NativeVectorEnv):
            raise InputError(
                "SB3VecEnv takes a native vector environment from gymnasium.make_vec. For the "
                "others, use Stable-Baselines3's make_vec_env with wrapper_class=Normalized."
            )
        self.env = env if isinstance(env, NormalizedVector) else NormalizedVector(env)
        self._core: Any = env.unwrapped
        self._actions: Any = None
        super().__init__(
            env.num_envs, self.env.single_observation_space, self.env.single_action_space
        )

    def reset(self) -> NDArray[np.float32]:
        observations, _ = self.env.reset(seed=self._seeds)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: Any) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Any, Any, Any, list[dict[str, Any]]]:
        observations, rewards, done, _, info = self.env.step(self._actions)
        infos = [
            {"repaired": repaired, "TimeLimit.truncated": False}
            for repaired in info["repaired"].tolist()
        ]
        if done[0]:  # The copies end together.
            for each, last in zip(infos, observations):
                each["terminal_observation"] = last
            observations, _ = self.env.reset()
        return observations, rewards.astype(np.float32), done, infos

    def close(self) -> None:
        self.env.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        owner = self.env if hasattr(self.env, attr_name) else self._core
        return [getattr(owner, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        self._refuse_some(indices)
        setattr(self._core, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        self._refuse_some(indices)
        return [getattr(self._core, method_name)(*args, **kwargs)] * int(self.num_envs)

    def env_is_wrapped(
        self,
        wrapper_class: type[gymnasium.Wrapper[Any, Any, Any, Any]],
        indices: VecEnvIndices = None,
    ) -> list[bool]:
        return [wrapper_class is Normalized for _ in self._get_indices(indices)]

    def _refuse_some(self, indices: VecEnvIndices) -> None:
        if len(list(self._get_indices(indices))) != self.num_envs:
            raise InputError("the copies of a native vector environment cannot be told apart.")
