"""Peak memory after 2% of 10^7 steps of a training loop, and at their end. It should not grow."""

import resource
import subprocess
import sys
from typing import Any

import gymnasium
import numpy as np

import alpsgym  # noqa: F401

STEPS = 10**7
CASES: dict[str, tuple[str, int, dict[str, Any]]] = {
    "Experts, one long episode": ("Experts", 1, {"horizon": STEPS}),
    "SetCover, short episodes": ("SetCover", 1, {"oracle": "none"}),
    "KSets, 1024 copies": ("KSets", 1024, {"horizon": 100}),
    "LoadBalancing, 1024 copies": ("LoadBalancing", 1024, {"oracle": "none"}),
}


def peak() -> float:
    """Megabytes, as Linux counts them."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(case: str) -> None:
    name, copies, settings = CASES[case]
    spec = f"alpsgym/{name}-v0"
    env: Any = (
        gymnasium.make_vec(spec, copies, **settings)
        if copies > 1
        else gymnasium.make(spec, **settings).unwrapped
    )
    env.reset(seed=0)
    action, early = np.ones(env.action_space.shape), 0.0
    for step in range(STEPS // copies):
        if env.step(action)[2] is True:
            env.reset()
        if step == STEPS // copies // 50:
            early = peak()
    print(f"{case:30} {early:6.1f} MB early, {peak():6.1f} MB at the end", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:  # A process each, since a peak never falls.
        for each in CASES:
            subprocess.run([sys.executable, __file__, each], check=True)
