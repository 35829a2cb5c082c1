"""Agents of the warm_start family."""

AGENTS: dict[str, type] = {}
