"""How the time and memory of building and solving a cold problem grow with n.

Name shapes on the command line to run only those.
"""

import sys
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import seconds

from alpsgym import solvers as s

Builder = Callable[[], s.Problem]


def box(n: int, rng: np.random.Generator) -> Builder:
    return partial(s.Box, s.Reciprocal(rng.uniform(1, 100, n)), 100 * n, 1)


def nested(n: int, rng: np.random.Generator) -> Builder:
    prefixes = np.cumsum(rng.integers(50, 151, n))
    low, high = prefixes - rng.integers(0, 200, n), prefixes + rng.integers(0, 200, n)
    return partial(s.Nested, s.Reciprocal(rng.uniform(1, 100, n)), prefixes[-1], 1, None, low, high)


def laminar(shape: str, n: int, rng: np.random.Generator) -> Builder:
    """A tree with a cost on every node."""
    if shape == "binary":
        parent = np.append(n + np.arange(2 * n - 2) // 2, -1)
    elif shape == "caterpillar":
        parent = np.concatenate((np.arange(n, 2 * n), np.arange(n + 1, 2 * n), [-1]))
    else:
        groups = n // 4
        above = [rng.integers(group + 1, groups) for group in range(groups - 1)]
        parent = np.append(n + np.append(np.arange(n) % groups, above), -1)
    return partial(s.Laminar, parent, s.Reciprocal(rng.uniform(1, 100, len(parent))), 100 * n, 1)


SHAPES: dict[str, tuple[Callable[[int, np.random.Generator], Builder], int]] = {
    "box": (box, 6),
    "nested": (nested, 5),
    **{shape: (partial(laminar, shape), 5) for shape in ("binary", "random", "caterpillar")},
}


def solve(build: Builder) -> None:
    s.minimize(build())


def peak_bytes(build: Builder) -> int:
    tracemalloc.start()
    solve(build)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print(f"{'shape':12}{'n':>10}{'ms':>10}{'growth':>8}{'MB':>9}{'growth':>8}")
    for shape in sys.argv[1:] or SHAPES:
        generate, digits = SHAPES[shape]
        solve(generate(999, np.random.default_rng(0)))  # compiles
        builders = {10**d: generate(10**d, np.random.default_rng(0)) for d in range(3, digits + 1)}
        memory = {n: peak_bytes(build) for n, build in builders.items()}
        times = seconds({str(n): partial(solve, build) for n, build in builders.items()}, rounds=2)
        for n in builders:
            slower = f"{times[str(n)] / times[str(n // 10)]:.1f}" if n // 10 in memory else ""
            larger = f"{memory[n] / memory[n // 10]:.1f}" if n // 10 in memory else ""
            spent, held = 1e3 * times[str(n)], memory[n] / 1e6
            print(f"{shape:12}{n:10}{spent:10.1f}{slower:>8}{held:9.1f}{larger:>8}", flush=True)


if __name__ == "__main__":
    main()
