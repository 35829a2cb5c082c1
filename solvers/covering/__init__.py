"""Solvers of the covering family."""

__all__: list[str] = []
