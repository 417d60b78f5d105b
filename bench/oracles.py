"""Ready-made valuations for the benchmarks."""

from collections.abc import Callable
from typing import Any

import numpy as np

import fairsub
from fairsub import valuations

KINDS: dict[str, Callable[[np.random.Generator, int, int], Any]] = {
    "BudgetCapped": lambda rng, n, m: valuations.BudgetCapped(rng.random(m), m / n),
    "UnitDemand": lambda rng, n, m: valuations.UnitDemand(rng.random(m)),
    "Coverage": lambda rng, n, m: valuations.Coverage(rng.integers(0, m, (m, 4)).tolist()),
    "BestOf": lambda rng, n, m: valuations.BestOf(rng.random((3, m))),
    "ConcaveInCount": lambda rng, n, m: valuations.ConcaveInCount(
        np.arange(1, m + 1) ** rng.uniform(0.5, 0.9)
    ),
}


def oracle(kind: str, n: int, m: int, *, plain: bool = False, seed: int = 0) -> fairsub.Oracle:
    """With `plain`, the same values come from functions of which nothing is known."""
    rng = np.random.default_rng(seed)
    functions = [KINDS[kind](rng, n, m) for _ in range(n)]
    return fairsub.Oracle([f.__call__ for f in functions] if plain else functions, m)


class RootOfSum:
    """A function of one's own, with `marginals` in NumPy."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def _sum(self, bundle: frozenset[int]) -> float:
        return float(self.values[list(bundle)].sum())

    def __call__(self, bundle: frozenset[int]) -> float:
        return self._sum(bundle) ** 0.5

    def marginals(self, bundle: frozenset[int], items: np.ndarray) -> np.ndarray:
        total = self._sum(bundle)
        return np.sqrt(total + self.values[items]) - total**0.5


def with_marginals(n: int, m: int, seed: int = 0) -> fairsub.Oracle:
    return fairsub.Oracle(map(RootOfSum, np.random.default_rng(seed).random((n, m))), m)
