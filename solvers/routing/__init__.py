"""Solvers of the routing family."""

__all__: list[str] = []
