"""A matrix, its constraints and an allocation, in the form that the search kernels read."""

import math

import numpy as np

from fairsub._results.tally import Tally, own_tally
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.matrix import Matrix
from fairsub._valuations.numbers import Array, Indices


def scale_for(largest: float) -> float:
    """A power of two that brings values near 1 and rounds nothing."""
    return math.ldexp(1.0, min(max(-math.frexp(largest)[1], -1000), 1000))


def standings(tally: Tally, scale: float) -> Array:
    """A row for each agent: its utility, and the sizes of its largest good and chore."""
    return np.stack(
        [tally.worth * scale, tally.largest_good * scale, tally.largest_chore * scale], 1
    )


class Board:
    """Kernels change `owner` and `room` in place.

    Attributes:
        scale: What values are multiplied by in the kernels.
        fixed: The agents' `standings` from items that are not on the board.
        room: How many more items each agent may hold, or None.
    """

    def __init__(
        self,
        matrix: Matrix,
        constraints: Constraints | None = None,
        owner: Indices | None = None,
        *,
        scale: float | None = None,
        fixed: Array | None = None,
    ) -> None:
        self.matrix, (self.n, self.m) = matrix, matrix.shape
        self.constraints = constraints or Constraints(self.m)
        self.scale = scale or scale_for(matrix.survey().largest)
        self.fixed = np.zeros((self.n, 3)) if fixed is None else fixed
        self.owner = np.full(self.constraints.slots, -1) if owner is None else owner.copy()
        capacities = self.constraints.capacities
        self.room = None if capacities is None else capacities - self.loads(self.owner)

    def scaled_values(self) -> Array:
        """A new dense matrix of floats, on the kernels' scale."""
        return self.matrix.dense().astype(np.float64) * self.scale

    def loads(self, owner: Indices) -> Indices:
        return np.bincount(owner + 1, minlength=self.n + 1)[1:]

    def tally(self, owner: Indices) -> Tally:
        return own_tally(self.matrix, owner, self.constraints.slot_items)

    def with_owner(self, owner: Indices | None) -> "Board":
        return Board(self.matrix, self.constraints, owner, scale=self.scale, fixed=self.fixed)

    def slots_of(self, items: Indices) -> Indices:
        """The slots of these items, which are in ascending order."""
        slot_items = self.constraints.slot_items
        return items if slot_items is None else np.flatnonzero(np.isin(slot_items, items))

    def part(self, items: Indices) -> "Board":
        """A board of these items, with all others fixed where they are. Clashes are not kept."""
        slots = self.slots_of(items)
        rest = self.owner.copy()
        rest[slots] = -1
        room = None if self.room is None else self.room + self.loads(self.owner[slots])
        return Board(
            self.matrix.take(items),
            self.constraints.among(items, room),
            self.owner[slots],
            scale=self.scale,
            fixed=standings(self.tally(rest), self.scale),
        )
