"""Online learners over base polyhedra."""

from .adaptive import Adaptive, Optimistic
from .leaders import FollowTheLeader, FollowThePerturbedLeader
from .rftl import EntropyRFTL, EuclideanRFTL

AGENTS: dict[str, type] = {
    "rftl-euclidean": EuclideanRFTL,
    "rftl-entropy": EntropyRFTL,
    "ftl": FollowTheLeader,
    "fpl": FollowThePerturbedLeader,
    "adaptive": Adaptive,
    "optimistic": Optimistic,
}
