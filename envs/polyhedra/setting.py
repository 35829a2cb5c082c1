"""What a learner knows about its base polyhedron before the first round."""

from dataclasses import dataclass

from ...solvers.polyhedra import Base
from ..setting import Setting


@dataclass(frozen=True, eq=False, kw_only=True)
class PolyhedronSetting(Setting):
    """The polyhedron whose vertices are the choices, and the range of the losses."""

    family = "polyhedra"

    base: Base
    n: int
    """The number of elements. On a graph these are the edges."""
    low: float
    """No element's loss is below this. A gain is a negative loss."""
    high: float
    """No element's loss is above this."""
    predicted: bool
    """Whether observations hold a `prediction` of the next loss."""
