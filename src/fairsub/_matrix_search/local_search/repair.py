"""Making an allocation fair: by trades, or by taking items back until Squeeze can finish.

`docs/departures.md` has the proofs.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fairsub._base.numbers import INT64_MAX, Array, Indices, clamp
from fairsub._core.search.repair import release
from fairsub._results.local_eq1 import PIECE, kernel_for
from fairsub._results.measures import due, standings
from fairsub._results.tally import tally_of
from fairsub._valuations.entitlements import Entitlements
from fairsub._valuations.problem import Problem, State


class Release(NamedTuple):
    """The arguments of one pass of the `release` kernel."""

    chores: bool
    marks: Array
    past: bool


def releases(utilities: Array, entitlements: Entitlements | None) -> Iterator[Release]:
    """The passes to make. The caller keeps `utilities` up to date between them."""

    def marks(extreme: Callable[[Array], Any], rounded: Callable[[Any], int]) -> Array:
        level = extreme(standings(utilities, entitlements))
        exact = due(level, np.zeros_like(utilities), entitlements)
        if utilities.dtype.kind == "f":
            return exact
        return np.array(
            [clamp(rounded(x), (-INT64_MAX, INT64_MAX)) for x in exact.tolist()], np.int64
        )

    if utilities.max() <= 0:
        yield Release(True, marks(np.max, math.floor), False)
        return
    if utilities.min() < 0:
        yield Release(True, np.zeros_like(utilities), True)
    yield Release(False, marks(np.min, math.ceil), False)


def trimmed(problem: Problem, owner: Indices) -> Indices:
    """The allocation with enough items taken back to make it EQ1."""
    owner, utilities = owner.copy(), tally_of(problem, owner).worth.copy()
    for step in releases(utilities, problem.entitlements):
        release(problem.matrix, problem.constraints.slot_items, *step, owner, utilities)
    return owner


def locally_eq1(problem: Problem, owner: Indices, *, keeps: bool) -> Indices:
    """Make trades, the poorest agents first, until none is left.

    If it `keeps`, trades that would lose a previous pair are left unmade.
    """
    made = 1
    while made:
        state, made = State(problem, owner), 0
        kernel, owner = kernel_for(problem, state), state.owner
        order = np.argsort(problem.standings(tally_of(problem, owner).worth), kind="stable")
        order = order.astype(np.int64)
        while len(order):
            done, trades = kernel.repair(order, PIECE, keeps)
            order, made = order[done:], made + trades
    return owner
