"""Instances for experiments: seeded random families, and the paper's hard instances.

The hard instances are matrices of integers or `Fraction`s, scaled so that w = 1.

>>> fairsub.squeeze(fairsub.generators.one_good(4)).subsidy
3
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fairsub._errors import InputError, listing, whole_number
from fairsub._valuations.additive import Additive
from fairsub._valuations.numbers import Array, Number
from fairsub._valuations.oracle import Oracle
from fairsub.valuations import ConcaveInCount

__all__ = [
    "CHORES",
    "GOODS",
    "all_equal",
    "family",
    "keenest_agent",
    "nash_gap",
    "one_good",
    "opposed",
    "submodular_gap",
    "too_few_chores",
    "welfare_trap",
]

GOODS = ("uniform", "common", "scales", "lowrank", "ratings", "sparse", "identical")
"""The families of goods."""
CHORES = ("-uniform", "-common", "-scales", "-lowrank", "-ratings")
"""The families of chores that the benchmarks use."""


def _ratings(rng: "np.random.Generator", n: int, m: int) -> Array:
    stars = rng.normal(0, 1, m) + rng.normal(0, 0.7, (n, 1)) + rng.normal(3, 0.8, (n, m))
    return np.clip(stars.round(), 1, 5) / 5


def _up_to_one(values: Array) -> Array:
    return np.divide(values, values.max(initial=0) or 1, out=values)


def _lowrank(rng: "np.random.Generator", n: int, m: int) -> Array:
    return _up_to_one(rng.gamma(0.5, 1, (n, 3)) @ rng.gamma(0.5, 1, (3, m)))


def _ramp(low: float, high: float, n: int) -> Array:
    return np.linspace(low, high, n)[:, None]


_FAMILIES: dict[str, Callable[["np.random.Generator", int, int], Array]] = {
    "uniform": lambda rng, n, m: rng.random((n, m)),
    "common": lambda rng, n, m: _up_to_one(rng.lognormal(0, 1, m) * rng.lognormal(0, 0.3, (n, m))),
    "scales": lambda rng, n, m: rng.random((n, m)) * _ramp(0.1, 1, n) * rng.random(m),
    "lowrank": _lowrank,
    "ratings": _ratings,
    "sparse": lambda rng, n, m: rng.random((n, m)) * (rng.random((n, m)) < _ramp(0.03, 0.3, n)),
    "identical": lambda rng, n, m: np.tile(rng.random(m), (n, 1)),
    "mixed": lambda rng, n, m: rng.uniform(-1, 1, (n, m)),
}


def family(name: str, n: int, m: int, seed: int = 0) -> Array:
    """An n x m float64 matrix with entries in [-1, 1]. A leading "-" makes the items chores.

    The families are "uniform" (independent tastes), "common" (a market price times a personal
    factor), "scales" (some agents use only the low end of the scale), "lowrank" (three latent
    tastes), "ratings" (five stars, so ties everywhere), "sparse" (mostly zeros), "identical",
    and "mixed" (one agent's good is another's chore).

    >>> fairsub.generators.family("-ratings", 3, 100).shape
    (3, 100)
    """
    make = _FAMILIES.get(name.removeprefix("-"))
    if make is None:
        raise InputError(f"there is no family {name!r}; choose from {listing(_FAMILIES)}")
    random = np.random.default_rng(whole_number("seed", seed))
    values = make(random, whole_number("n", n, 1), whole_number("m", m))
    return np.negative(values, out=values) if name.startswith("-") else values


def all_equal(n: int, m: int, *, chores: bool = False) -> Additive:
    """Proposition 1, Corollary 1: if one agent holds all, the subsidy is (n-1)m, or m for chores.

    >>> fairsub.evaluate(fairsub.generators.all_equal(3, 4), {0: range(4)}).subsidy
    8
    """
    return Additive(np.full((whole_number("n", n, 1), whole_number("m", m)), -1 if chores else 1))


def one_good(n: int) -> Additive:
    """Proposition 2: one good worth 1 needs a subsidy of n - 1.

    >>> fairsub.generators.one_good(2).values.tolist()
    [[1], [1]]
    """
    return all_equal(n, 1)


def too_few_chores(n: int) -> Additive:
    """Proposition 2: n - 1 chores worth -1 need a subsidy of n - 1.

    >>> fairsub.squeeze(fairsub.generators.too_few_chores(4)).subsidy
    3
    """
    return all_equal(n, whole_number("n", n, 1) - 1, chores=True)


def opposed(n: int, m: int) -> Additive:
    """Proposition 2: agent 0 values every item at 1 and the rest at -1, which needs m.

    >>> fairsub.bounded_mixed(fairsub.generators.opposed(3, 7)).subsidy
    7
    """
    return Additive([[1] * m] + [[-1] * m] * (whole_number("n", n, 2) - 1))


def keenest_agent(
    n: int, m: int, *, epsilon: Number = Fraction(1, 100), chores: bool = False
) -> Additive:
    """Propositions 4 and 7: agent 0 values each item `epsilon` above the rest, so EQ+EF is dear.

    >>> fairsub.max_welfare(fairsub.generators.keenest_agent(3, 4)).subsidy
    Fraction(8, 1)
    """
    first = epsilon - 1 if chores else 1
    return Additive([[first] * m] + [[first - epsilon] * m] * (whole_number("n", n, 2) - 1))


def welfare_trap(n: int, m: int, *, epsilon: Number = Fraction(1, 100)) -> Additive:
    """Proposition 5: agent 0 values all at 1 and agent i only item i, at `epsilon`.

    Within a subsidy of n - 1, welfare stays below 2 while m is possible.

    >>> float(fairsub.squeeze(fairsub.generators.welfare_trap(3, 50)).welfare)
    1.02
    """
    items = range(whole_number("m", m, whole_number("n", n, 2)))
    return Additive([[1] * m] + [[epsilon * (e == i) for e in items] for i in range(1, n)])


def nash_gap(*, epsilon: Number = Fraction(1, 13)) -> Additive:
    """Proposition 6: EQ1's share of Nash welfare tends to sqrt(3)/2 as `epsilon` rises to 1/12.

    Here each row adds up to 1, in place of w = 1.

    >>> fairsub.max_welfare(fairsub.generators.nash_gap()).check("eq1").holds
    False
    """
    half, third = Fraction(1, 2), Fraction(1, 3)
    return Additive([[half, half, 0], [third - epsilon, third - epsilon, third + 2 * epsilon]])


def submodular_gap() -> Oracle:
    """Proposition 9: submodular values whose maximum welfare is not EQ+EF.

    >>> fairsub.evaluate(fairsub.generators.submodular_gap(), [[0, 1], [2, 3]]).check("eq_ef").holds
    False
    """
    return Oracle([ConcaveInCount([1, top]) for top in (Fraction(5, 4), Fraction(3, 2))], 4)
