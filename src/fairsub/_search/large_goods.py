"""Other starts for a problem with large goods, which are worth a whole share to someone.

Whoever holds one sets the common level, and the annealing cannot pass it on, because the taker
would have to give up a whole bundle in one move.
"""

from collections.abc import Iterator

import numpy as np

from fairsub._results.tally import tally_of
from fairsub._search.params import RestartParams
from fairsub._valuations.kinds import Forbidden
from fairsub._valuations.numbers import Indices
from fairsub._valuations.pairs import Pairs
from fairsub._valuations.problem import Problem


def without_large_goods(
    problem: Problem, owner: Indices, params: RestartParams
) -> Iterator[Problem]:
    """Problems in which a large good goes to one who values it below a cap, or else least."""
    constraints, highest = problem.constraints, problem.matrix.survey().highest.max()
    if (
        problem.n * problem.m > params.most_entries
        or problem.slots < params.least_slots
        or constraints.clashes is not None
        or problem.shifted
        or not highest
    ):
        return
    share = float(np.median(problem.standings(tally_of(problem, owner).worth)))
    if not 0 < min(params.caps) * share < highest * problem.scale / problem.shares.min():
        return
    values, barred = problem.scaled_values(), constraints.barred(problem.n)
    ranked = np.sort(np.where(barred, np.inf, values), axis=0)
    least = ranked[np.clip(constraints.required, 1, problem.n) - 1, np.arange(problem.m)]
    for cap in params.caps:
        large = ~barred & (values > np.maximum(cap * share, least))
        if constraints.assigned is not None:
            large &= ~constraints.assigned.dense()
        if large.any():
            barred = barred | large
            yield problem.under(constraints.plus(Forbidden(Pairs.masked(barred))))
