"""The running account of an episode, in memory that does not grow with the horizon."""

from typing import Any

MAX_LISTED_COSTS = 10**4
MAX_CHECKPOINTS = 200


class Ledger:
    """The total cost, each step's cost while they are few, and evenly spaced checkpoints."""

    def __init__(self, horizon: int) -> None:
        self.cost = 0.0
        self.costs: list[float] | None = []
        self.repairs = 0
        self.checkpoints: list[tuple[int, float, Any]] = []
        self._horizon = horizon
        self._count = min(horizon, MAX_CHECKPOINTS)
        self._due = horizon // self._count

    def add(self, step: int, cost: float) -> bool:
        """Enter the cost of a step, counted from 1. Tell whether a checkpoint is due."""
        self.cost += cost
        if step > MAX_LISTED_COSTS:
            self.costs = None
        elif self.costs is not None:
            self.costs.append(cost)
        return step == self._due

    def mark(self, step: int, snapshot: Any) -> None:
        """Keep a checkpoint, with what the environment needs to work out its regret later."""
        self.checkpoints.append((step, self.cost, snapshot))
        self._due = (len(self.checkpoints) + 1) * self._horizon // self._count
