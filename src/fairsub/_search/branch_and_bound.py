"""Trying every allocation of a small problem."""

import numpy as np

from fairsub._core.search.branch_and_bound import branch, enter
from fairsub._search.objective import Incumbent, Objective
from fairsub._search.problem import Problem, State
from fairsub._valuations.numbers import Indices


def branch_and_bound(
    problem: Problem, owner: Indices, objective: Objective, effort: int
) -> tuple[Incumbent, bool]:
    """The best allocation, `owner` included, and whether everything was tried."""
    incumbent, constraints = Incumbent(problem, objective, owner), problem.constraints
    values = problem.scaled_values()
    items = constraints.items_in(np.arange(problem.slots))
    sizes = np.abs(values).max(axis=0)
    starts = constraints.clash_lists[0]
    clashes = np.zeros(problem.m) if starts is None else np.diff(starts)
    order = np.lexsort((items, -sizes[items], -clashes[items]))
    highest, lowest = values.max(axis=0), values.min(axis=0)
    rise, fall = np.maximum(highest, 0), np.maximum(-lowest, 0)
    steps = np.stack([highest if constraints.complete else rise, rise, fall], axis=1)[items[order]]
    rest = np.cumsum(np.concatenate([np.zeros((1, 3)), steps[::-1]]), axis=0)[::-1].copy()
    if not constraints.complete or (owner >= 0).all():
        enter(problem, State(problem, owner), incumbent)
    return incumbent, branch(problem, State(problem), incumbent, order, rest, effort)
