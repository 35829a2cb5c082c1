"""Ctrl-C inside a kernel must arrive as `KeyboardInterrupt`.

Numba turns it into a `SystemError` if the kernel returns an array in a tuple, or one that it was
given.
"""

import signal

import numpy as np
import pytest

from alpsgym.solvers import CongestionNetwork, fill_arcs, route_fractional

N = 5000
RING = CongestionNetwork(np.arange(N), (np.arange(N) + 1) % N, a=1, b=2)
ONES = np.ones(N)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize(
    "work",
    [
        lambda: fill_arcs(RING, ONES, 0, N - 1),
        lambda: route_fractional(RING, [0] * 4, range(N - 4, N)),
    ],
)
def test_an_interrupt_stays_an_interrupt(work):
    work()
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(20):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.002)
                while True:
                    work()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
