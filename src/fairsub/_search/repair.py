"""Taking items back until Squeeze can finish with EQ1. `docs/departures.md` has the proof."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairsub._core.search.repair import release
from fairsub._search.problem import Problem
from fairsub._valuations.numbers import Array, Indices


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
    owner, utilities = owner.copy(), problem.tally(owner).worth.copy()
    for step in releases(utilities):
        release(problem.matrix, problem.constraints.slot_items, *step, owner, utilities)
    return owner
