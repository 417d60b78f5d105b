"""Other starts for a problem with large goods, which are worth a whole share to someone.

Whoever holds one sets the common level, and the annealing cannot pass it on, because the taker
would have to give up a whole bundle in one move.
"""

from collections.abc import Iterator

import numpy as np

from fairsub._search.multipliers import Dual
from fairsub._search.params import RestartParams
from fairsub._search.problem import Problem
from fairsub._valuations.kinds import Forbidden


def without_large_goods(problem: Problem, dual: Dual, params: RestartParams) -> Iterator[Problem]:
    """Problems in which a large good goes to one who values it below a cap, or else least."""
    constraints, share = problem.constraints, float(np.median(dual.utilities))
    highest = problem.matrix.survey().highest.max() * problem.scale
    if not 0 < min(params.caps) * share < highest:
        return
    if problem.n * problem.m > params.most_entries or constraints.clashes is not None:
        return
    values = problem.scaled_values()
    barred = constraints.forbidden
    if barred is None:
        barred = np.zeros(values.shape, bool)
    least = values.min(axis=0, where=~barred, initial=np.inf)
    for cap in params.caps:
        large = ~barred & (values > np.maximum(cap * share, least))
        if large.any():
            barred = barred | large
            yield problem.under(constraints.plus(Forbidden(barred)))
