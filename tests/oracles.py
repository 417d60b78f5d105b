"""Seeded oracles of every class, for the tests of their search."""

from fractions import Fraction

import numpy as np

import fairsub
from fairsub import valuations
from tests import reference, samples
from tests.weighted import Society

READY_MADE = {
    "capped": lambda rng, m: valuations.BudgetCapped(rng.integers(0, 9, m), rng.integers(1, 4 * m)),
    "unit": lambda rng, m: valuations.UnitDemand(
        [Fraction(int(x), 3) for x in rng.integers(0, 9, m)]
    ),
    "coverage": lambda rng, m: valuations.Coverage(rng.integers(0, m + 2, (m, 2)).tolist()),
    "xos": lambda rng, m: valuations.BestOf(rng.integers(0, 9, (2, m))),
    "count": lambda rng, m: valuations.ConcaveInCount(
        np.sort(rng.integers(0, 9, m))[::-1].cumsum()
    ),
}


def _chores(rng, m):
    table = samples.monotone(rng, m)
    return lambda bundle: -table[bundle]


def _mixed(rng, m):
    """The even items are chores."""
    table, evens = samples.monotone(rng, m), frozenset(range(0, m, 2))
    return lambda bundle: table[bundle - evens] - table[bundle & evens]


def _arbitrary(rng, m):
    return {s: int(rng.integers(-6, 9)) * bool(s) for s in reference.subsets(range(m))}.get


def _huge(rng, m):
    table = samples.monotone(rng, m)
    return lambda bundle: 10**30 * min(len(bundle), 2) + table[bundle]


CLASSES = {
    **READY_MADE,
    "monotone": lambda rng, m: samples.monotone(rng, m).get,
    "subadditive": lambda rng, m: samples.subadditive(rng, m).get,
    "huge": _huge,
    "chores": _chores,
    "mixed": _mixed,
    "arbitrary": _arbitrary,
}

GOODS = list(CLASSES)[:-3]


def limits(rng, n, m):
    """Some of the constraints that an oracle takes. They may contradict."""
    drawn = samples.constraints(rng, n, m, often=0.4)
    kinds = ("capacities", "minimums", "forbidden", "assigned")
    return {kind: drawn[kind] for kind in kinds if kind in drawn}


def tiny(kind, count, seed=0, agents=3, items=4, plain=False):
    """Oracles, each with a twin for brute force. Unless `plain`, some have shares or limits."""
    rng = np.random.default_rng([seed, list(CLASSES).index(kind)])
    while count:
        n, m = int(rng.integers(2, agents + 1)), int(rng.integers(2, items + 1))
        functions = [CLASSES[kind](rng, m) for _ in range(n)]
        weights = [1] * n if plain or rng.random() < 0.6 else rng.integers(1, 4, n).tolist()
        given = {} if plain or rng.random() < 0.6 else limits(rng, n, m)
        feasible = [
            each for each in reference.allocations(n, m) if reference.allows(each, m, **given)
        ]
        if feasible:
            chores = {"chores": range(m), "mixed": range(0, m, 2)}.get(kind, ())
            oracle = fairsub.Oracle(functions, m, chores=chores, entitlements=weights, **given)
            yield oracle, Society(functions, weights, feasible, [1] * m)
            count -= 1


class Counted:
    """Functions that note every call."""

    def __init__(self, functions):
        self.asked = []
        self.functions = [self._noting(agent, each) for agent, each in enumerate(functions)]

    def _noting(self, agent, function):
        return lambda bundle: self.asked.append((agent, bundle)) or function(bundle)
