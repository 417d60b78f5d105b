"""The same work through each door, for `bench.targets` and pytest-benchmark.

Each case has a job, the job that it is measured against, and the most that their ratio should be.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import fairsub
from bench import oracles
from fairsub.generators import family
from tests.baselines import numpy_squeeze


class Case(NamedTuple):
    job: Callable[[], object]
    against: Callable[[], object]
    most: float


def _columns(values: np.ndarray, *, named: bool) -> dict[str, Any]:
    names = {"item": [f"item {e}" for e in range(values.shape[1])]} if named else {}
    return names | {f"agent {i}": row for i, row in enumerate(values)}


LAYOUTS: dict[str, Callable[[np.ndarray], Any]] = {
    "Fortran order": np.asfortranarray,
    "A wide pandas frame": lambda v: pd.DataFrame(v, columns=_columns(v, named=True)["item"]),
    "The transpose of a tall one": lambda v: pd.DataFrame(np.ascontiguousarray(v.T)).T,
}
TALL: dict[str, Callable[[np.ndarray], Any]] = {
    "A tall Polars frame": lambda v: pl.DataFrame(_columns(v, named=False)),
    "A tall Arrow table": lambda v: pa.table(_columns(v, named=False)),
    "A tall Polars frame with names": lambda v: pl.DataFrame(_columns(v, named=True)),
    "A tall Arrow table with names": lambda v: pa.table(_columns(v, named=True)),
}


def layout(name: str, n: int, m: int) -> Case:
    """Squeeze, against the same on a C-ordered array."""
    values = family("uniform", n, m)
    given = (LAYOUTS | TALL)[name](values)
    door = (
        partial(fairsub.read, agents_in_columns=True, names="names" in name)
        if name in TALL
        else lambda x: x
    )
    return Case(lambda: fairsub.squeeze(door(given)), partial(fairsub.squeeze, values), 3)


def many(name: str, n: int, m: int) -> Case:
    """The default rule on 100 instances, against a loop over Squeeze in NumPy."""
    stack = np.array([family(name, n, m, seed) for seed in range(100)])
    sizes = np.abs(stack)
    return Case(partial(fairsub.allocate_many, stack), lambda: list(map(numpy_squeeze, sizes)), 100)


def listed() -> Case:
    """Squeeze on a list of 100,000 matrices of 5 × 20, against the same in one array."""
    stack = np.random.default_rng(0).random((100_000, 5, 20))
    run = partial(fairsub.allocate_many, method="squeeze")
    return Case(partial(run, list(stack)), partial(run, stack), 2)


def matching(name: str) -> Case:
    """`iterated_matching` at 100 × 20,000, against Squeeze."""
    values = family(name, 100, 20_000)
    return Case(partial(fairsub.iterated_matching, values), partial(fairsub.squeeze, values), 25)


RULES: dict[str, Callable[[fairsub.Oracle], object]] = {
    "squeeze": fairsub.squeeze,
    "balanced_packing": lambda oracle: fairsub.balanced_packing(oracle.normalized()),
}


def ready_made(rule: str, kind: str, n: int = 5, m: int = 1000) -> Case:
    """Against the same values from plain functions. Each makes its instance afresh."""
    quick, plain = (
        lambda plain=plain: RULES[rule](oracles.oracle(kind, n, m, plain=plain))
        for plain in (False, True)
    )
    return Case(quick, plain, 0.01)
