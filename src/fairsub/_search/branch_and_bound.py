"""Trying every allocation of a small problem."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairsub._core.search.branch_and_bound import Branching
from fairsub._core.search.local_eq1 import LocalEq1
from fairsub._core.search.outlook import Outlook
from fairsub._search.bounds import Ceiling
from fairsub._search.objective import Aim, Incumbent
from fairsub._valuations.numbers import Indices, tolerance
from fairsub._valuations.problem import Problem, State

_PIECE = 1 << 20
"""Nodes between two looks at signals."""

_JUDGING = 5000
"""What a word from the judge counts for, in nodes."""


class Tried(NamedTuple):
    best: Incumbent
    everything: bool
    ceiling: Ceiling


def branch_and_bound(
    problem: Problem,
    owner: Indices | None,
    aim: Aim,
    effort: int,
    rounds: int = 0,
    judge: Callable[[Indices], bool] | None = None,
) -> Tried:
    """The best allocation, the feasible `owner` included. `rounds` go to finding multipliers.

    With a `judge`, only the allocations that it accepts count.
    """
    incumbent = Incumbent(problem, aim, problem.nobody() if owner is None else owner)

    def kernel(state: State) -> Branching:
        local = None
        if aim.fairness == "local_eq1":
            mass = np.abs(problem.scaled_values()).sum(axis=1).max() / problem.scale
            rounding = tolerance(mass, 0) / problem.n / 2
            local = LocalEq1(problem, state, problem.takers, rounding)
        return Branching(problem, state, incumbent, local)

    if owner is not None:
        kernel(State(problem, owner)).enter()
    state, assigned = State(problem), problem.constraints.assigned
    branching = kernel(state)
    branching.judged = judge is not None
    promised = np.zeros(problem.m, np.int64) if assigned is None else assigned.per_item
    outlook = Outlook(problem, incumbent, rounds)
    branching.begin(outlook, promised, rounds > 0)
    everything = False
    while effort > 0 and not everything:
        everything = branching.run(min(_PIECE, effort))
        effort -= _JUDGING if branching.waiting else _PIECE
        if judge and branching.waiting:
            branching.judge(judge(state.owner.copy()))
    multipliers = np.array(outlook.multipliers) / problem.shares
    return Tried(incumbent, everything, Ceiling(multipliers, outlook.ceiling, outlook.mass))


def offer(problem: Problem, owner: Indices, incumbent: Incumbent) -> None:
    """Let a feasible allocation replace the incumbent if it is better. Not for local EQ1."""
    Branching(problem, State(problem, owner), incumbent, None).enter()
