"""A policy gradient in NumPy alone: a linear Gaussian policy on a native vector environment.

The stream is the one that defeats follow-the-leader, which is what the zero action plays.
"""

from typing import Any

import gymnasium
import numpy as np

import alpsgym
from alpsgym.envs import NormalizedVector

SETTINGS: dict[str, Any] = {"n": 8, "horizon": 50, "stream": "adversarial"}
COPIES, EPISODES, NOISE, RATE = 256, 30, 0.3, 0.05


def main() -> None:
    rng = np.random.default_rng(0)
    envs = NormalizedVector(gymnasium.make_vec("alpsgym/Experts-v0", COPIES, **SETTINGS))
    features, _ = envs.reset(seed=1_000_000)  # Scoring uses the seeds from 0.
    weights = np.zeros((features.shape[1], SETTINGS["n"]))
    for episode in range(EPISODES):
        features, _ = envs.reset()
        gradient, total = np.zeros_like(weights), 0.0
        for _ in range(SETTINGS["horizon"]):
            noise = rng.standard_normal((COPIES, SETTINGS["n"]))
            following, rewards, *_ = envs.step(features @ weights + NOISE * noise)
            # An action changes no later loss, so it is judged by its own reward alone.
            gradient += features.T @ (noise * (rewards - rewards.mean())[:, None])
            features, total = following, total + rewards.mean()
        weights += RATE * gradient / (np.abs(gradient).max() + 1e-12)
        if episode % 10 == 0:
            print(f"episode {episode}: mean cost {-total * envs.reward_scale:.2f}")

    linear = alpsgym.Policy(lambda features: features @ weights, normalized=True)
    agents = {"linear": linear, **{name: name for name in ("ftl", "rftl-entropy", "random")}}
    print(alpsgym.evaluate("Experts", agents, seeds=20, **SETTINGS))


if __name__ == "__main__":
    main()
