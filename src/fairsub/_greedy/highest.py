"""Giving each item of a matrix to an agent who values it most."""

import numpy as np

from fairsub._core.greedy.highest import find_highest, share_ties
from fairsub._results.tally import own_tally
from fairsub._threads import share_out, stable_order, thread_count
from fairsub._valuations.numbers import Indices
from fairsub._valuations.problem import Problem


def highest_bidders(problem: Problem, *, up_to_zero: bool = False) -> tuple[Indices, Indices]:
    """Each item's owner, and the items that were tied, largest first.

    Tied goods go to the poorest and tied chores to the richest, and then twice more each.
    With `up_to_zero`, values above 0 are passed over, and an item with no others gets -1.
    """
    matrix, (n, m) = problem.matrix, problem.matrix.shape
    owner, sizes = np.empty(m, np.int64), np.empty(m)
    share_out(
        lambda _, first, last: find_highest(matrix, up_to_zero, first, last, owner, sizes),
        m,
        n,
        thread_count(None),
    )
    tied = np.flatnonzero(sizes)
    tied = tied[stable_order(-sizes[tied])]
    standings = own_tally(matrix, np.where(sizes > 0, -1, owner)).worth / problem.shares
    piece = (1 << 22) // n + 1
    for counted in (False, True, True):
        for first in range(0, len(tied), piece):
            share_ties(
                matrix, tied[first : first + piece], counted, problem.shares, owner, standings
            )
    return owner, tied
