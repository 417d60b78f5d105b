"""Taking items back until Squeeze can finish with EQ1. `docs/departures.md` has the proof."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairsub._core.release import release
from fairsub._search.board import Board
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


def trimmed(board: Board, owner: Indices) -> Indices:
    """An EQ1 part of the allocation."""
    owner, utilities = owner.copy(), board.tally(owner).worth.copy()
    for step in releases(utilities):
        release(board.matrix, board.constraints.slot_items, *step, owner, utilities)
    return owner
