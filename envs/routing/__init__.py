"""Requests arrive, each takes a path for good, and an arc's cost grows with its load."""

from ..registry import register

register("Routing", "routing.env")
