"""Small instances: `allocate` beside a plain CP-SAT model, and stacks beside a NumPy loop."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import fairsub
from tests.baselines import numpy_squeeze

SEEDS = range(3)
SOLVER_SECONDS = 3
ROWS = [
    ("subsidy", 5, 12),
    ("subsidy", 6, 15),
    ("subsidy", 8, 12),
    ("maximin", 6, 15),
    ("maximin", 8, 12),
    ("maximin", 5, 20),
    ("maximin", 8, 24),
]


def points(n: int, m: int, seed: int) -> np.ndarray:
    """Each agent spreads about 1,000 points over the items at random."""
    shares = np.random.default_rng([seed, n, m]).dirichlet(np.ones(m), n)
    return np.rint(1000 * shares).astype(np.int64)


def plain_cp_sat(values: np.ndarray, objective: str) -> tuple[float, bool]:
    """The value that it reaches on one worker, and whether it has proven that."""
    from ortools.sat.python import cp_model

    model, (n, m) = cp_model.CpModel(), values.shape
    holds = [[model.new_bool_var("") for _ in range(m)] for _ in range(n)]
    for column in zip(*holds, strict=True):
        model.add_exactly_one(column)
    utilities = list(map(cp_model.LinearExpr.weighted_sum, holds, values.tolist()))
    level = model.new_int_var(0, int(values.sum()), "")
    for utility in utilities:
        model.add(level >= utility if objective == "subsidy" else level <= utility)
    if objective == "subsidy":
        model.minimize(n * level - sum(utilities))
    else:
        model.maximize(level)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, SOLVER_SECONDS
    status = solver.solve(model)
    return solver.objective_value, status == cp_model.OPTIMAL


def by_allocate(values: np.ndarray, objective: Any) -> tuple[float, bool]:
    result = fairsub.allocate(values, objective=objective, threads=1)
    return (
        result.subsidy if objective == "subsidy" else result.utilities.min(),
        result.proven_optimal,
    )


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def small() -> Iterator[dict[str, str]]:
    plain_cp_sat(points(2, 2, 0), "maximin")  # This loads the solver.
    for objective, n, m in ROWS:
        row = {"Objective": objective, "Size": f"{n} × {m}"}
        for name, rule in (("`allocate`", by_allocate), ("CP-SAT", plain_cp_sat)):
            runs = [timed(partial(rule, points(n, m, seed), objective)) for seed in SEEDS]
            row[name] = f"{np.mean([value for (value, _), _ in runs]):.1f}"
            row[f"{name}, proven"] = f"{sum(proven for (_, proven), _ in runs)}/{len(runs)}"
            row[f"{name}, ms"] = f"{1000 * np.mean([seconds for _, seconds in runs]):,.0f}"
        yield row


def main() -> None:
    stack = np.array([points(4, 10, seed) for seed in range(2000)])
    _, ours = timed(lambda: fairsub.allocate_many(stack, threads=1).subsidy)
    _, theirs = timed(lambda: list(map(numpy_squeeze, stack)))
    print(f"At 4 x 10, allocate_many takes {ours / theirs:.1f} times a NumPy loop of Squeeze.")


if __name__ == "__main__":
    main()
