"""Agents of the polyhedra family."""

AGENTS: dict[str, type] = {}
