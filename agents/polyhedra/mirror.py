"""What the learners share: a geometry on the polyhedron, and the way to play a point of it."""

import numpy as np
from numpy.typing import NDArray

from ...solvers.polyhedra import Base

Floats = NDArray[np.float64]


def scores(order: NDArray[np.int64]) -> Floats:
    """The action that ranks the elements in this order.

    A vertex would not do as its own scores: for a general f they generate another one.
    """
    action = np.empty(len(order))
    action[order] = np.arange(1.0, 0.0, -1.0 / len(order))[: len(order)]
    return action


class Mirror:
    """The Euclidean or the entropic geometry. Steps are taken in dual coordinates: x, or ln x.

    Attributes:
        start: The dual coordinates of the projection of the uniform point.
        radius: An upper bound on the divergence of any vertex from there.
    """

    def __init__(self, base: Base, divergence: str) -> None:
        self.entropy = divergence == "entropy"
        self.project = base.project_log if self.entropy else base.project
        self.start = self.project(np.zeros(base.n))
        self.radius = base.radius(self.point(self.start), divergence)

    def point(self, dual: Floats) -> Floats:
        """The point with these dual coordinates."""
        return np.exp(dual) if self.entropy else dual

    def divergence(self, dual: Floats) -> float:
        """The divergence of a point of the polyhedron from the start."""
        if not self.entropy:
            return 0.5 * float((dual - self.start) @ (dual - self.start))
        point = np.exp(dual)
        logs = np.subtract(dual, self.start, out=np.zeros(len(dual)), where=point > 0.0)
        return float(point @ logs)
