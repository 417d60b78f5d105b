"""Subproblems, and the way back from them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._constraints.constraints import Constraints
from fairsub._results.tally import Tally, tally_of
from fairsub._valuations.problem import Problem


def standings(tally: Tally, problem: Problem) -> Array:
    """A row for each agent: its standing, and the sizes of its largest good and chore."""
    columns = np.stack([tally.worth, tally.largest_good, tally.largest_chore], 1)
    return np.asarray(columns * problem.scale / problem.shares[:, None])


class Restriction(NamedTuple):
    """A subproblem, its part of the allocation, and the way back."""

    problem: Problem
    owner: Indices
    slots: Indices | slice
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
    outside = standings(tally_of(problem, rest), problem)
    fixed = np.maximum(problem.fixed, outside)
    fixed[:, 0] = problem.fixed[:, 0] + outside[:, 0]
    if constraints:
        constraints = constraints.restrict(items, constraints.held(rest))
    part = replace(
        problem,
        matrix=problem.matrix.take(items),
        constraints=constraints or Constraints(len(items)),
        fixed=fixed,
        previous=None if problem.previous is None else problem.previous.take(items),
    )
    return Restriction(part, owner[slots], slots, owner)
