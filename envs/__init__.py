"""The environments: what arrives, what an action costs, and the hindsight benchmark.

Importing a family registers its environments. Their modules load when one is made.
"""

from . import warm_start, reallocation, polyhedra, covering, routing  # isort: skip
from .base import OnlineEnv
from .setting import Observation, Setting
from .training.normalized import Normalized, NormalizedVector

__all__ = [
    "Normalized",
    "NormalizedVector",
    "Observation",
    "OnlineEnv",
    "Setting",
    "covering",
    "polyhedra",
    "reallocation",
    "routing",
    "warm_start",
]
