"""`auto` against the better of descent and scaling, from perfect predictions to poor ones."""

from functools import partial

import numpy as np
from mconvex_growth import SHAPES
from timing import seconds

from alpsgym import solvers as s

ERRORS = (0, 0.5, 2, 10, 50)


def main() -> None:
    print(f"{'shape':8}{'n':>6}" + "".join(f"{f'σ = {error}':>10}" for error in ERRORS))
    for shape in "box", "nested", "binary":
        for n in 128, 2048:
            rng = np.random.default_rng(0)
            problem = SHAPES[shape][0](n, rng)()
            best, ratios = s.minimize(problem).x, []
            for error in ERRORS:
                solve = partial(s.minimize, problem, best + error * rng.normal(size=n))
                methods = {name: partial(solve, name) for name in ("auto", "descent", "scaling")}
                times = seconds(methods, rounds=3, least=0.01)
                ratios.append(times["auto"] / min(times["descent"], times["scaling"]))
            print(f"{shape:8}{n:6}" + "".join(f"{ratio:10.2f}" for ratio in ratios))


if __name__ == "__main__":
    main()
