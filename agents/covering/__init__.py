"""Agents of the covering family."""

AGENTS: dict[str, type] = {}
