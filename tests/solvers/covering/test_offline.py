import itertools
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from twins.covering import KINDS, Extension, best_makespan, random_constraints, random_objective

from alpsgym import InputError
from alpsgym import solvers as s
from alpsgym.solvers.covering.assignment import solve_assignment

seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(seeds)
def test_the_optimum_is_that_of_enumeration(kind, seed):
    rng = np.random.default_rng(seed)
    objective, f = random_objective(kind, 7, rng)
    matrix = random_constraints(7, 6, rng, unit=seed % 2)
    optimum = Extension(f, 7).optimum(matrix)
    for effort in (0, 5):
        found = s.solve_cover(objective, matrix, effort)
        assert (matrix @ found.x >= 1 - 1e-9).all() and found.value == pytest.approx(f(found.x))
        assert found.lower_bound <= optimum * (1 + 1e-7) <= found.value * (1 + 2e-7)
    assert found.optimal


@pytest.mark.parametrize("scale", [1e-40, 1, 1e40])
def test_an_unproven_solution_says_so(scale):
    triangle, objective = 1 - np.eye(3), s.Linear([scale] * 3)
    rough, exact = (s.solve_cover(objective, triangle, effort) for effort in (0, 1))
    assert not rough.optimal and rough.gap == pytest.approx(0.25)
    assert exact.optimal and exact.lower_bound == 2 * scale


def test_a_large_set_function_gets_a_valid_bound():
    costs = np.arange(1.0, 17)
    objective = s.SetFunction(lambda S: 1 + np.sqrt(costs[S].sum()), 16, submodular=True)
    found = s.solve_cover(objective, np.tile(np.eye(8), 2))
    assert 1 < found.lower_bound < found.value == 7


@settings(max_examples=15)
@given(seeds)
def test_the_assignment_bound_is_below_the_optimum(seed):
    rng = np.random.default_rng(seed)
    forms = rng.uniform(0.1, 3, (4, 12)) * (rng.random((4, 12)) < 0.4)
    degrees, allowed = rng.integers(1, 5, 4), rng.random((4, 3)) < 0.8
    allowed[:, 0] = True
    choices = itertools.product(*np.split(np.flatnonzero(allowed), allowed.sum(1).cumsum()[:-1]))
    optimum = min((forms[:, list(each)].sum(axis=1) ** degrees).sum() for each in choices)
    found = solve_assignment(s.Polynomial(forms, degrees), allowed, effort=0.1)
    assert (found.x.reshape(4, 3).sum(axis=1) == 1).all() and allowed.ravel()[found.x].all()
    assert 0.5 * optimum <= found.lower_bound <= optimum * (1 + 1e-7) <= found.value * (1 + 2e-7)


@settings(max_examples=15)
@given(seeds)
def test_the_makespan_bound_is_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    times = np.outer(rng.uniform(1, 9, 5), rng.uniform(1, 3, 3))
    if seed % 3:
        times *= rng.integers(0, 4, (5, 3))
        times[rng.integers(5), rng.integers(3)] = np.inf
    loads = np.tile(np.eye(3), 5) * np.nan_to_num(times, posinf=1e9).ravel()
    peer = linprog(
        np.arange(16) == 15,
        np.c_[loads, -np.ones(3)],
        np.zeros(3),
        np.c_[np.repeat(np.eye(5), 3, axis=1), np.zeros(5)],
        np.ones(5),
    )
    found = s.solve_makespan(times)
    assert found.lower_bound == pytest.approx(peer.fun, abs=1e-6)
    assert found.value == pytest.approx(np.where(found.x.reshape(5, 3), times, 0).sum(0).max())
    assert found.lower_bound <= best_makespan(times) <= found.value <= 2 * best_makespan(times)


def test_bad_input_is_named():
    with pytest.raises(InputError, match=r"row 1 .*nothing can cover"):
        s.solve_cover(s.Linear([1, 1]), [[1, 0], [0, 0]])
    with pytest.raises(InputError, match="3 columns"):
        s.solve_cover(s.Linear([1, 1]), [[1, 0, 1]])
    with pytest.raises(InputError, match=r"times\[0, 1\] is -1"):
        s.solve_makespan([[1, -1]])


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_a_search_that_would_take_hours():
    code = (
        "import signal, threading, numpy as np\nfrom alpsgym import solvers as s\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "s.solve_cover(s.Linear([1] * 3), 1 - np.eye(3))\n"
        "threading.Timer(3, print, ['searching']).start()\n"
        "rows = np.random.default_rng(0).random((500, 500)) < 0.02\n"
        "s.solve_cover(s.Linear([1] * 500), rows, 1e6)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-u", "-c", code], **pipes) as child:
        try:
            assert child.stdout.readline() == "searching\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[1].endswith("KeyboardInterrupt\n")
        finally:
            child.kill()
