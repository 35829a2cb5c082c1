"""Agents of the routing family."""

AGENTS: dict[str, type] = {}
