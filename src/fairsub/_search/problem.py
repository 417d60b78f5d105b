"""A problem in the form that the search kernels read, its changing state, and its parts."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairsub._results.tally import Tally, own_tally
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.matrix import Matrix
from fairsub._valuations.numbers import Array, Indices, scale_for


def standings(tally: Tally, scale: float) -> Array:
    """A row for each agent: its utility, and the sizes of its largest good and chore."""
    return np.stack(
        [tally.worth * scale, tally.largest_good * scale, tally.largest_chore * scale], 1
    )


@dataclass(frozen=True, eq=False)
class Problem:
    matrix: Matrix
    constraints: Constraints
    scale: float
    """What values are multiplied by in the kernels."""
    fixed: Array
    """The agents' `standings` from items that are not part of the problem."""

    @classmethod
    def of(
        cls, matrix: Matrix, constraints: Constraints | None = None, scale: float | None = None
    ) -> "Problem":
        n, m = matrix.shape
        scale = scale or scale_for(matrix.survey().largest)
        return cls(matrix, constraints or Constraints(m), scale, np.zeros((n, 3)))

    @property
    def n(self) -> int:
        return self.matrix.shape[0]

    @property
    def m(self) -> int:
        return self.matrix.shape[1]

    @property
    def slots(self) -> int:
        return self.constraints.slots

    def under(self, constraints: Constraints) -> "Problem":
        return replace(self, constraints=constraints)

    def nobody(self) -> Indices:
        """The owners of the empty allocation."""
        return np.full(self.slots, -1, np.int64)

    def scaled_values(self) -> Array:
        """A new dense matrix of floats, on the kernels' scale."""
        return self.matrix.dense().astype(np.float64) * self.scale

    def tally(self, owner: Indices) -> Tally:
        return own_tally(self.matrix, owner, self.constraints.slot_items)


class State:
    """A copy of an allocation, for a kernel to change. By default nobody holds anything."""

    def __init__(self, problem: Problem, owner: Indices | None = None) -> None:
        self.owner = problem.nobody() if owner is None else owner.astype(np.int64)
        self.loads = np.zeros(problem.n, np.int64)
        if owner is not None:
            self.loads += np.bincount(owner + 1, minlength=problem.n + 1)[1:]


class Restriction(NamedTuple):
    """A subproblem, its part of the allocation, and the way back."""

    problem: Problem
    owner: Indices
    slots: Indices
    whole: Indices

    def expand(self, owner: Indices) -> Indices:
        """The whole allocation, with this answer to the subproblem."""
        whole = self.whole.copy()
        whole[self.slots] = owner
        return whole


def restrict(problem: Problem, items: Indices, owner: Indices) -> Restriction:
    """The problem of these items, in ascending order, with all others fixed where they are."""
    constraints = problem.constraints
    slots, rest = constraints.slots_of(items), owner.copy()
    rest[slots] = -1
    outside = standings(problem.tally(rest), problem.scale)
    fixed = np.maximum(problem.fixed, outside)
    fixed[:, 0] = problem.fixed[:, 0] + outside[:, 0]
    if constraints:
        constraints = constraints.restrict(items, constraints.held(rest))
    part = Problem(
        problem.matrix.take(items), constraints or Constraints(len(items)), problem.scale, fixed
    )
    return Restriction(part, owner[slots], slots, owner)
