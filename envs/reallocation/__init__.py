"""Only a few units may move in each period, before its demand is seen."""

from ..registry import register

register("Reallocation", "reallocation.units")
register("DockReallocation", "reallocation.docks")
