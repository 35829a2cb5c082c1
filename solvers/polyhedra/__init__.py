"""Base polyhedra of submodular functions: optimisation, projection, decomposition and sampling."""

from .base import Base
from .cardinality import CardinalityBase
from .divergence import Divergence
from .graphic import GraphicBase
from .oracle import OracleBase
from .submodular import SubmodularMinimum, minimize_submodular

__all__ = [
    "Base",
    "CardinalityBase",
    "Divergence",
    "GraphicBase",
    "OracleBase",
    "SubmodularMinimum",
    "minimize_submodular",
]
