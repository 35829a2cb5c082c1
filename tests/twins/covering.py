"""Slow, obvious versions of online covering, and small random instances for them."""

import itertools

import numpy as np

from alpsgym import solvers as s

KINDS = ("linear", "polynomial", "coverage", "facility", "submodular", "monotone")


def subsets(n):
    return np.array(list(itertools.product((0.0, 1.0), repeat=n)))


def random_objective(kind, n, rng):
    """An objective, and the same function of a 0/1 vector written out."""
    costs = rng.uniform(0.2, 2, n)
    forms = rng.uniform(0.2, 2, (3, n)) * (rng.random((3, n)) < 0.6)
    if kind == "linear":
        return s.Linear(costs), lambda z: costs @ z
    if kind == "polynomial":
        table = rng.uniform(0, 1, (3, rng.integers(1, 5)))
        powers = np.arange(1, table.shape[1] + 1)
        objective = s.Polynomial(forms, coefficients=table, costs=costs / 10)
        return objective, lambda z: (table * (forms @ z)[:, None] ** powers).sum() + costs @ z / 10
    if kind == "coverage":
        weights = rng.uniform(0.5, 2, 3)
        objective = s.Coverage(forms, weights, costs / 4)
        return objective, lambda z: weights @ (forms @ z > 0) + costs @ z / 4
    if kind == "facility":
        return s.Facility(forms, costs / 4), lambda z: (forms * z).max(axis=1).sum() + costs @ z / 4

    def f(z):  # The second is convex, then concave, so its gradient rises and falls.
        load = costs @ z
        return np.sqrt(load) if kind == "submodular" else load / 10 + load**3 / (4 + load**3)

    return s.SetFunction(
        lambda S: f(np.bincount(S, minlength=n)), n, submodular=kind == KINDS[4]
    ), f


def random_constraints(n, count, rng, unit=False):
    """A matrix whose rows can all be met."""
    matrix = rng.random((count, n)) < 0.6
    matrix[np.arange(count), rng.integers(n, size=count)] = True
    if unit:
        return matrix * 1.0
    matrix = matrix * rng.uniform(0.15, 1.3, (count, n))
    return matrix / np.minimum(matrix.sum(axis=1, keepdims=True), 1)


class Extension:
    """The multilinear extension, by its definition."""

    def __init__(self, f, n):
        self.sets = subsets(n)
        self.values = np.array([f(z) for z in self.sets])
        self.own = np.eye(n, dtype=bool)[:, None]

    def __call__(self, x):
        return np.where(self.sets, x, 1 - x).prod(axis=1) @ self.values

    def gradient(self, x):
        odds = np.where(self.sets, x, 1 - x)
        return np.where(self.own, 2 * self.sets - 1, odds).prod(axis=2) @ self.values

    def optimum(self, matrix):
        return self.values[(self.sets @ matrix.T >= 1 - 1e-9).all(axis=1)].min()


def integrate(extension, matrix, predicted, eta, d, step=0.01):
    """Line 11 of Algorithm 1 by the midpoint rule. Return the levels and the time that it took."""
    x, peak, clock = np.zeros(matrix.shape[1]), np.zeros(matrix.shape[1]), 0.0

    def rates(x, b, advised):
        g = extension.gradient(x)
        peak[b > 0] = np.maximum(peak, g)[b > 0]
        own = (b * x + eta / d) / np.where(b > 0, peak, np.inf)
        return own + (1 - eta) * advised / (g * max(advised.sum(), 1))

    for a, flags in zip(matrix, predicted):
        while (need := 1 - a[x >= 1].sum()) > 1e-9:
            b = np.where(x < 1, np.minimum(a, need) / need, 0)
            if (gap := 1 - b @ x) < 1e-9:
                break
            r = rates(x, b, flags & (b > 0))
            moving = r > 0
            limits = np.minimum(step * (x + eta / d), (1 - x) * 0.9 + 1e-10)[moving] / r[moving]
            h = min(limits.min(), (gap * 0.9 + 1e-10) / (b @ r))
            x = np.minimum(x + h * rates(x + h / 2 * r, b, flags & (b > 0)), 1)
            x[x > 1 - 1e-9], clock = 1, clock + h
    return x, clock


def play(cover, matrix, predicted):
    """Feed the rows to an `OnlineCover`, and return its levels after each."""
    history = []
    for a, flags in zip(matrix, predicted):
        members = np.flatnonzero(a)
        cover.add(members, a[members], flags[members])
        history.append(cover.x)
    return np.array(history)


def best_makespan(times):
    jobs, m = times.shape
    return min(
        np.bincount(choice, times[np.arange(jobs), choice]).max()
        for choice in itertools.product(range(m), repeat=jobs)
    )
