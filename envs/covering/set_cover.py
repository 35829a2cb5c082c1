"""Online set cover, and any covering problem with a linear objective."""

from typing import Any

from ...solvers.covering import Linear
from .resources import InstanceEnv


class SetCover(InstanceEnv):
    """Cover each element as it arrives, by buying the sets that hold it, whole or in part.

    An element is a constraint, and a set is a resource with a cost. Data may have any coefficients
    that are not negative. Generated sets cost 1 to 20, and the dearer tend to be the larger.

    Cost:
        The sum of each set's cost times its level.
    """

    def __init__(self, **common: Any) -> None:
        super().__init__(**common)
        self._declare_objective(Linear(self.costs))
