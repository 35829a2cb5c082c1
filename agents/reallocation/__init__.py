"""Agents of the reallocation family."""

AGENTS: dict[str, type] = {}
