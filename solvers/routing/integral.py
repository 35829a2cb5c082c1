"""A good routing that gives each request one path, found by local search."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from .arrays import Floats, Path
from .demand import checked_requests
from .network import CongestionNetwork
from .traffic import Traffic

_SWEEPS = 10
_GROUP = 6
"""The most requests that are routed again together."""
_PROGRESS = 1e-5
"""A sweep that saves a smaller share of the cost is the last."""


@dataclass(frozen=True, eq=False)
class IntegralRouting:
    """One path for each request, each arc's load, and the cost."""

    paths: list[Path] = field(repr=False)
    load: Floats = field(repr=False)
    value: float


class _Search:
    def __init__(self, network: CongestionNetwork, requests: list[tuple[int, int, float]]) -> None:
        self.traffic, self.requests = Traffic(network), requests
        self.paths = [self._insert(index) for index in range(len(requests))]

    def _insert(self, index: int) -> Path:
        source, target, volume = self.requests[index]
        path = self.traffic.cheapest_path(source, target, volume)
        self.traffic.add(path, volume)
        return path

    def reroute(self, group: list[int]) -> None:
        """Take these requests out and put them back greedily, unless that costs more."""
        traffic, before = self.traffic, self.traffic.cost
        for index in group:
            traffic.remove(self.paths[index], self.requests[index][2])
        paths = [self._insert(index) for index in group]
        better = traffic.cost <= before * (1 + 1e-12)
        for index, path in zip(group, paths):
            if better:
                self.paths[index] = path
            else:
                traffic.remove(path, self.requests[index][2])
                traffic.add(self.paths[index], self.requests[index][2])

    def settle(self) -> None:
        """Give each request in turn its best path, until that saves next to nothing."""
        for _ in range(_SWEEPS):
            before = self.traffic.cost
            for index in range(len(self.requests)):
                self.reroute([index])
            if self.traffic.cost >= before * (1 - _PROGRESS):
                break


def route_integral(
    network: CongestionNetwork,
    sources: ArrayLike,
    targets: ArrayLike,
    volumes: ArrayLike = 1.0,
    *,
    attempts: int = 100,
    seed: int = 0,
) -> IntegralRouting:
    """Search for the cheapest routing that splits no request. The problem is NP-hard.

    The search starts from the greedy routing and never does worse. It moves single requests to
    their best paths, and makes `attempts` at routing a few random requests again together. That is
    O(requests + attempts) shortest paths. `route_fractional` bounds what is left to gain.
    """
    starts, ends, sizes = checked_requests(network, sources, targets, volumes)
    attempts = checks.integer("attempts", attempts)
    rng = np.random.default_rng(checks.integer("seed", seed, 0, 2**64))
    search = _Search(network, list(zip(starts.tolist(), ends.tolist(), sizes.tolist())))
    search.settle()
    if attempts and len(starts) > 1:
        for draws in rng.integers(len(starts), size=(attempts, _GROUP)):
            search.reroute(list(dict.fromkeys(draws.tolist())))
        search.settle()
    final = Traffic(network)  # free of the rounding that removals leave behind
    for path, volume in zip(search.paths, sizes.tolist()):
        final.add(path, volume)
    return IntegralRouting(search.paths, final.load, final.cost)
