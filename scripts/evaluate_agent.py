"""Compare an agent of your own with the built-in ones, and write a report. Copy it, and edit.

Run it again and only what is new is played: more seeds, another setting, an edit to the agent.
"""

from typing import Any

import numpy as np

import alpsgym


class Forgetful:
    """Follows the leader on losses that fade, so that it can keep up with a drifting stream."""

    def __init__(self, setting: Any, rng: np.random.Generator, memory: float = 0.95) -> None:
        self.memory, self.losses = memory, np.zeros(setting.n)

    def act(self, observation: dict[str, Any]) -> Any:
        return -self.losses  # The elements with the highest scores are played.

    def learn(self, observation: dict[str, Any]) -> None:
        self.losses = self.memory * self.losses + observation["loss"]


run = {
    "env": "KSets",
    "agents": ["ftl", "rftl-entropy", Forgetful],
    "set": {"horizon": 300, "stream": ["iid", "switching"]},
    "params": {"memory": [0.9, 0.99]},
}
outcome = alpsgym.sweep({"seeds": 5, "run": [run]}, "evaluation")
print(outcome, outcome.results, sep="\n\n")
print("\nwrote", alpsgym.report("evaluation"))
