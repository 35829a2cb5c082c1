"""M-convex minimisation from a predicted start."""

from .costs import Cost, Power, Quadratic, Reciprocal, Tabulated
from .laminar import Box, Laminar, Nested
from .problem import Problem, Result, minimize

__all__ = [
    "Box",
    "Cost",
    "Laminar",
    "Nested",
    "Power",
    "Problem",
    "Quadratic",
    "Reciprocal",
    "Result",
    "Tabulated",
    "minimize",
]
