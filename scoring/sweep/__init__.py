"""Sweeps: many agents, settings and seeds, on any executor, resumed where they stopped."""

from .running import Outcome, sweep

__all__ = ["Outcome", "sweep"]
