"""Routing under congestion: shortest paths, the arc-filling rule and the offline optima."""

from .filling import fill_arcs
from .fractional import FractionalRouting, route_fractional
from .integral import IntegralRouting, route_integral
from .network import CongestionNetwork
from .traffic import Traffic

__all__ = [
    "CongestionNetwork",
    "FractionalRouting",
    "IntegralRouting",
    "Traffic",
    "fill_arcs",
    "route_fractional",
    "route_integral",
]
