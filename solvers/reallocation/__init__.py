"""Minimisation when only a few units may move, and its use for the docks of a bike-share system."""

from .docks import DockPlan, reallocate_docks
from .failures import failure_table, poisson_failure_table
from .within import Plan, minimize_within

__all__ = [
    "DockPlan",
    "Plan",
    "failure_table",
    "minimize_within",
    "poisson_failure_table",
    "reallocate_docks",
]
