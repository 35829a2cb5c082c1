"""One cold staff-assignment instance with 128 tasks: alpsgym against CVXPY, OR-Tools and C.

Needs the `bench` extra. The C twin of the descent takes part if there is a compiler.
"""

import ctypes
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from timing import seconds

from alpsgym import solvers as s

N, TOTAL, SIGMA = 128, 12_800, 5
PARENT = np.append(N + np.arange(2 * N - 2) // 2, -1)
MEMBERS = sparse.vstack(
    [sparse.kron(sparse.eye(N >> h), np.ones((1, 1 << h))) for h in range(N.bit_length())]
).tocsr()
_rng, _sizes = np.random.default_rng(0), np.asarray(MEMBERS @ np.ones(N))
WEIGHTS = np.maximum(MEMBERS @ np.arange(1, N + 1) + SIGMA * _rng.normal(size=2 * N - 1), 1)
LOWER = np.minimum(_sizes + _rng.integers(0, 51, 2 * N - 1), _sizes * TOTAL / N).astype(np.int64)

TWIN = """
#include <math.h>
typedef struct { double out, into, within, give, take; long x; int giver, taker, from, to; } Node;
static Node t[255];

static void price(int v, const double *c, const long *lower) {
    double x = t[v].x;
    t[v].give = t[v].x > lower[v] ? c[v] / (x * (x - 1)) : INFINITY;
    t[v].take = -c[v] / (x * (x + 1));
}

static void join(int v) {
    Node *p = t + v;
    if (v < 128) { p->out = p->give; p->into = p->take; return; }
    Node *a = t + 2 * (v - 128), *b = a + 1;
    Node *g = b->out < a->out ? b : a, *k = b->into < a->into ? b : a;
    Node *w = b->within < a->within ? b : a;
    p->out = g->out + p->give; p->giver = g->giver;
    p->into = k->into + p->take; p->taker = k->taker;
    p->within = w->within; p->from = w->from; p->to = w->to;
    double forth = a->out + b->into, back = b->out + a->into;
    if (forth < p->within) { p->within = forth; p->from = a->giver; p->to = b->taker; }
    if (back < p->within) { p->within = back; p->from = b->giver; p->to = a->taker; }
}

long descend(const double *c, const long *lower, long *x) {
    long moves = 0;
    for (int v = 0; v < 255; v++) {
        t[v].x = v < 128 ? x[v] : t[2 * (v - 128)].x + t[2 * (v - 128) + 1].x;
        t[v].giver = t[v].taker = v; t[v].within = INFINITY;
        price(v, c, lower); join(v);
    }
    for (; t[254].within < 0; moves++) {
        int i = t[254].from, j = t[254].to;
        for (; i != j; i = 128 + i / 2, j = 128 + j / 2) {
            t[i].x--; price(i, c, lower); join(i);
            t[j].x++; price(j, c, lower); join(j);
        }
        for (; i < 255; i = 128 + i / 2) join(i);
    }
    for (int v = 0; v < 128; v++) x[v] = t[v].x;
    return moves;
}
"""


def build() -> s.Laminar:
    return s.Laminar(PARENT, s.Reciprocal(WEIGHTS), TOTAL, LOWER, TOTAL)


def relaxation() -> float:
    """The optimum without integrality, from CVXPY with Clarabel."""
    import cvxpy as cp

    x = cp.Variable(N)
    sums = MEMBERS @ x
    problem = cp.Problem(cp.Minimize(WEIGHTS @ cp.inv_pos(sums)), [sums >= LOWER, x.sum() == TOTAL])
    return float(problem.solve(solver=cp.CLARABEL))


def flow() -> NDArray[np.int64]:
    """A minimiser from OR-Tools, with an arc for each unit that a node can take above its bound."""
    from ortools.graph.python import min_cost_flow

    most = np.full(2 * N - 1, TOTAL)
    for v in reversed(range(2 * N - 2)):
        most[v] = most[PARENT[v]] - LOWER[v ^ 1]
    node = np.repeat(np.arange(2 * N - 2), (most - LOWER)[:-1])
    k = np.concatenate([np.arange(LOWER[v], most[v]) for v in range(2 * N - 2)])
    costs = np.rint(-1e9 * WEIGHTS[node] / (k * (k + 1))).astype(np.int64)
    # Units flow from the root towards the leaves, which are all one sink, node 0.
    head = np.where(np.arange(2 * N - 1) < N, 0, np.arange(2 * N - 1) - N + 1)
    supply = np.bincount(head, [*LOWER[:-1], TOTAL]) - np.bincount(head[PARENT[:-1]], LOWER[:-1])
    supply[0] -= TOTAL
    solver = min_cost_flow.SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        head[PARENT[node]], head[node], np.ones_like(k), costs
    )
    solver.set_nodes_supplies(np.arange(N), supply.astype(np.int64))
    if solver.solve() != solver.OPTIMAL:
        raise RuntimeError("OR-Tools found no flow")
    return np.asarray(LOWER[:N] + np.bincount(node, solver.flows(arcs))[:N], np.int64)


def compile_twin(compiler: str) -> Callable[[], tuple[int, NDArray[np.int64]]]:
    """The descent in C, written for this tree and this cost alone."""
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "twin.so")
        command = [compiler, "-O3", "-march=native", "-shared", "-fPIC", "-xc", "-", "-o", library]
        subprocess.run(list(map(str, command)), input=TWIN, text=True, check=True)
        descend = ctypes.CDLL(str(library)).descend
    start = build().project()

    def run() -> tuple[int, NDArray[np.int64]]:
        x = start.copy()
        return descend(WEIGHTS.ctypes, LOWER.ctypes, x.ctypes), x

    return run


def main() -> None:
    problem = build()
    result = s.minimize(problem, method="descent")
    contenders: dict[str, Callable[[], object]] = {
        "build and solve, auto": lambda: s.minimize(build()),
        "build and solve, descent": lambda: s.minimize(build(), method="descent"),
        "solve, auto": lambda: s.minimize(problem),
        "solve, scaling": lambda: s.minimize(problem, method="scaling"),
        "solve, descent": lambda: s.minimize(problem, method="descent"),
        "CVXPY and Clarabel, relaxation": relaxation,
    }
    if compiler := shutil.which("cc"):
        twin = contenders["descent in C"] = compile_twin(compiler)
        moves, x = twin()
        assert moves == result.iterations and (x == result.x).all()
    times = seconds(contenders, rounds=7)
    began = time.process_time()
    x = flow()
    times["OR-Tools, min-cost flow"] = time.process_time() - began
    print(f"{result.iterations} moves to {result.value:.6f}", end="; ")
    print(f"OR-Tools {problem.value(x):.6f}; relaxation {relaxation():.6f}")
    for name, spent in times.items():
        print(f"{name:32}{1e3 * spent:10.3f} ms{spent / times['build and solve, auto']:10.1f} ×")


if __name__ == "__main__":
    main()
