"""Base polyhedra of submodular functions: optimisation, projection, decomposition and sampling."""

from .submodular import SubmodularMinimum, minimize_submodular

__all__ = ["SubmodularMinimum", "minimize_submodular"]
