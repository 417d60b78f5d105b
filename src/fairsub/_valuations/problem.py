"""A problem in the form that the search kernels read, and its changing state."""

from dataclasses import dataclass, replace

import numpy as np

from fairsub._valuations.constraints import Constraints
from fairsub._valuations.matrix import Matrix
from fairsub._valuations.numbers import Array, Indices, scale_for
from fairsub._valuations.pairs import Lists, Pairs

_HOLDINGS_PER_SLOT = 512
"""A bit for each pair is kept if that makes no more than this many bits a slot."""


@dataclass(frozen=True, eq=False)
class Problem:
    matrix: Matrix
    constraints: Constraints
    scale: float
    """What values are multiplied by in the kernels."""
    fixed: Array
    """Each agent's utility, largest good and largest chore from items outside the problem."""
    previous: Pairs | None = None
    """The pairs of an earlier allocation, as many as possible of which are to be kept."""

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

    @property
    def takers(self) -> Lists | None:
        """Each item's allowed agents, if only some are."""
        return None if self.constraints.allowed is None else self.constraints.allowed.columns

    def under(self, constraints: Constraints) -> "Problem":
        return replace(self, constraints=constraints)

    def nobody(self) -> Indices:
        """The owners of the empty allocation."""
        return np.full(self.slots, -1, np.int64)

    def scaled_values(self) -> Array:
        """A new dense matrix of floats, on the kernels' scale."""
        return self.matrix.dense().astype(np.float64) * self.scale


class State:
    """A copy of an allocation, for one kernel to change. By default nobody holds anything.

    The other arrays are the kernel's counts; `state.pxd` explains them.
    """

    def __init__(self, problem: Problem, owner: Indices | None = None) -> None:
        constraints, cells = problem.constraints, problem.n * problem.m
        self.owner = problem.nobody() if owner is None else owner.astype(np.int64)
        self.loads = np.empty(problem.n, np.int64)
        self.handed = None if constraints.min_copies is None else np.empty(problem.m, np.int64)
        counters = constraints.counters
        self.counts = None if counters is None else np.empty_like(counters.most)
        shared = constraints.copies is not None and cells <= _HOLDINGS_PER_SLOT * problem.slots
        self.holdings = np.empty(cells // 64 + 1, np.uint64) if shared else None

    def clear_counts(self) -> None:
        for counts in (self.loads, self.handed, self.counts, self.holdings):
            if counts is not None:
                counts.fill(0)
