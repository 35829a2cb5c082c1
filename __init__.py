"""Gymnasium environments, solvers and scoring for algorithms with predictions."""

from .errors import DataWarning, InputError

__all__ = ["DataWarning", "InputError"]
