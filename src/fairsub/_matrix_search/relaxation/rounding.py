"""From prices to an allocation."""

from collections.abc import Callable

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._core.search.rounding import Rounding
from fairsub._matrix_search.params import PriceParams
from fairsub._matrix_search.relaxation.candidates import most_copies
from fairsub._matrix_search.relaxation.priced import Priced
from fairsub._matrix_search.relaxation.rows import RowLimits
from fairsub._matrix_search.relaxation.shortlists import Lister
from fairsub._valuations.problem import Problem, State

_PIECE = 1 << 22
"""Pairs between two looks at signals and at the clock."""


def rounded(
    lister: Lister,
    priced: Priced,
    limits: RowLimits,
    targets: Callable[[Array], Array | None],
    params: PriceParams,
) -> Indices:
    """Hand out the items near their parts, the largest first. The lists are of all the items.

    It keeps every constraint that it can. A copy for which no agent has a place stays unallocated.
    One that would only break a quota, a size or a clash is handed out all the same.

    Args:
        targets: From what the parts are worth to each agent, what the bundles should be worth.
    """
    problem, constraints = lister.problem, lister.problem.constraints
    state = State(problem)
    if constraints.assigned is not None:
        state.owner[:] = constraints.owner_of(constraints.assigned.listed())
    totals, responses = priced.totals(problem)
    wanted = targets(totals[: problem.n].copy())
    kernel = Rounding(
        problem, lister.columns, priced, state, totals, responses, limits, wanted, params.firmness
    )
    order = _largest_first(problem, priced, by_value=wanted is not None)
    piece = max(_PIECE // (problem.n * most_copies(problem)), 1)
    for first in range(0, problem.m, piece):
        lister.clock.check()
        kernel.hand_out(order[first : first + piece])
    return state.owner


def _largest_first(problem: Problem, priced: Priced, *, by_value: bool) -> Indices:
    """Items of about one size keep their order, as the shifts of a roster should."""
    sizes = priced.lists.sizes / priced.typical if by_value else np.ones(problem.m)
    counters = problem.counters
    if counters is not None and counters.weights is not None:
        weights = (
            counters.weights[counters.weights_at] / counters.usual_weights[counters.of_item.entries]
        )
        np.maximum.at(sizes, counters.of_item.keys(), weights)
    squares = np.clip(sizes, 1e-9, 1e9) ** 2
    classes = np.frexp(squares * squares)[1]  # There are four for each factor of 2.
    return np.argsort(-classes.astype(np.int16), kind="stable").astype(np.int64)
