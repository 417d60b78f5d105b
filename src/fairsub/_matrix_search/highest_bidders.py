"""The most welfare without constraints, with ties broken to keep the subsidy low."""

import numpy as np

from fairsub._base.numbers import Indices, mean
from fairsub._base.pairs import Pairs
from fairsub._constraints.constraints import Constraints
from fairsub._constraints.kinds import Forbidden
from fairsub._greedy.highest import highest_bidders
from fairsub._matrix_search.local_search.annealing import Steering, improve
from fairsub._matrix_search.params import DEFAULTS, SearchParams
from fairsub._matrix_search.restriction import restrict
from fairsub._matrix_search.starts import Guide, Start
from fairsub._results.fairness import NO_FAIRNESS
from fairsub._search.aim import Aim
from fairsub._search.allowance import Allowance
from fairsub._search.clock import Clock
from fairsub._valuations.problem import Problem

_FEW_TIES = 1 << 16
"""With up to this many entries in tied columns, a search improves on the greedy tie-breaking."""


def to_highest_bidders(problem: Problem, clock: Clock, params: SearchParams = DEFAULTS) -> Indices:
    """Each item's owner: an agent who values it most."""
    owner, tied = highest_bidders(problem)
    if len(tied) > 1 and len(tied) * problem.n <= _FEW_TIES:
        return _cheaper_ties(problem, owner, np.sort(tied), clock, params)
    return owner


def _cheaper_ties(
    whole: Problem, owner: Indices, tied: Indices, clock: Clock, params: SearchParams
) -> Indices:
    """With every lower value forbidden, welfare is fixed, so more net welfare is less subsidy."""
    part = restrict(whole, tied, owner)
    values, n = part.problem.matrix.dense(), whole.n
    tops = values.max(axis=0)
    problem = part.problem.under(Constraints(len(tied), [Forbidden(Pairs.masked(values < tops))]))
    typical = max(mean(np.abs(tops.astype(np.float64)) * problem.scale), 1e-60)
    guide = Guide(np.ones(n), typical, len(owner) / n)
    steering = Steering.usual(Aim(fairness=NO_FAIRNESS), guide, params.annealing)
    return part.expand(
        improve(problem, Start(part.owner, guide, None), steering, Allowance(0, 1, clock), params)
    )
