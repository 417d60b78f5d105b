"""Making an allocation fair: by trades, or by taking items back until Squeeze can finish.

`docs/departures.md` has the proofs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairsub._core.search.repair import release
from fairsub._results.local_eq1 import PIECE, kernel_for
from fairsub._results.tally import tally_of
from fairsub._valuations.numbers import Array, Indices
from fairsub._valuations.problem import Problem, State


class Release(NamedTuple):
    """The arguments of one pass of the `release` kernel."""

    chores: bool
    mark: Array
    past: bool


def releases(utilities: Array) -> Iterator[Release]:
    """The passes to make. The caller keeps `utilities` up to date between them."""
    if utilities.max() <= 0:
        yield Release(True, utilities.max(keepdims=True), False)
        return
    if utilities.min() < 0:
        yield Release(True, np.zeros(1, utilities.dtype), True)
    yield Release(False, utilities.min(keepdims=True), False)


def trimmed(problem: Problem, owner: Indices) -> Indices:
    """The allocation with enough items taken back to make it EQ1."""
    owner, utilities = owner.copy(), tally_of(problem, owner).worth.copy()
    for step in releases(utilities):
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
        order = np.argsort(tally_of(problem, owner).worth, kind="stable").astype(np.int64)
        while len(order):
            done, trades = kernel.repair(order, PIECE, keeps)
            order, made = order[done:], made + trades
    return owner
