"""Online covering with predictions, its objectives, and the best solutions in hindsight."""

from .assignment import solve_makespan
from .blackbox import SetFunction
from .holding import Holding
from .objectives import Coverage, Facility, Linear, Objective, Polynomial
from .offline import Solution, solve_cover
from .online import Certificate, OnlineCover

__all__ = [
    "Certificate",
    "Coverage",
    "Facility",
    "Holding",
    "Linear",
    "Objective",
    "OnlineCover",
    "Polynomial",
    "SetFunction",
    "Solution",
    "solve_cover",
    "solve_makespan",
]
