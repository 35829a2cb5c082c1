"""M-convex minimisation from a predicted start."""

from .axiom import Violation, find_violation
from .costs import Cost, Power, Quadratic, Reciprocal, Tabulated
from .factor import GraphFactor
from .laminar import Box, Laminar, Nested
from .oracle import Oracle
from .polymatroid import Polymatroid
from .problem import Problem, Result, minimize
from .rank import Rank
from .supply import Supply

__all__ = [
    "Box",
    "Cost",
    "GraphFactor",
    "Laminar",
    "Nested",
    "Oracle",
    "Polymatroid",
    "Power",
    "Problem",
    "Quadratic",
    "Rank",
    "Reciprocal",
    "Result",
    "Supply",
    "Tabulated",
    "Violation",
    "find_violation",
    "minimize",
]
