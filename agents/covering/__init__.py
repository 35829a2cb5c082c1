"""Rules for meeting each covering constraint."""

from .baselines import Follow, Greedy
from .guarded import Guarded
from .primal_dual import PrimalDual

AGENTS: dict[str, type] = {
    "primal-dual": PrimalDual,
    "greedy": Greedy,
    "follow": Follow,
    "guarded": Guarded,
}
