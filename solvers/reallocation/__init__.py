"""Solvers of the reallocation family."""

__all__: list[str] = []
