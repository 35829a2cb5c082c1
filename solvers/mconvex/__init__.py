"""Solvers of the mconvex family."""

__all__: list[str] = []
