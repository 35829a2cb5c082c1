"""Environments of the polyhedra family."""
