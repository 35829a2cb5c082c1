"""Solvers of the polyhedra family."""

__all__: list[str] = []
