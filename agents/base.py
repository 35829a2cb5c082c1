"""What the episode loop asks of an agent."""

from typing import Any, Protocol

from ..envs.setting import Observation


class Agent(Protocol):
    """A decision rule. Each episode builds a new one, as `cls(setting, rng, **agent_settings)`.

    A constructor that has a parameter `action_space` or `observation_space` is given that too.
    Two more methods are optional:

    - `bound(self, scores)` returns a proven guarantee on this run, or `None`.
    - `unsuited(setting)`, a static method, returns why the agent cannot play there, or `None`.
    """

    def act(self, observation: Observation) -> Any:
        """Return the action."""

    def learn(self, observation: Observation) -> None:
        """See the observation that the step returned."""
