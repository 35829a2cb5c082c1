"""A clock that stands still while Numba compiles, or loads from its cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from time import perf_counter
from typing import Any


@cache
def _listener_class() -> Any:
    from numba.core.event import Listener

    class Compiling(Listener):  # type: ignore[misc]
        depth, seconds = 0, 0.0

        def on_start(self, event: object) -> None:
            if not self.depth:
                self.seconds -= perf_counter()
            self.depth += 1

        def on_end(self, event: object) -> None:
            self.depth -= 1
            if not self.depth:
                self.seconds += perf_counter()

    return Compiling


@contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Give a function that reads the clock, in seconds."""
    from numba.core.event import install_listener

    with install_listener("numba:compiler_lock", _listener_class()()) as compiling:
        yield lambda: perf_counter() - compiling.seconds
