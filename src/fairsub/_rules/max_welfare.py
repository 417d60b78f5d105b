"""Maximum welfare, where one payment gives both EQ and EF (Proposition 8, Theorem 5)."""

from dataclasses import replace

import numpy as np

from fairsub._greedy.highest import highest_bidders
from fairsub._results import guarantees
from fairsub._results.result import Result, make_result
from fairsub._rules.admission import require_matrix, require_unconstrained
from fairsub._rules.dividing import serves_fairpyx
from fairsub._rules.yankee_swap import yankee_swap
from fairsub._search.annealing import Guide, anneal
from fairsub._search.objective import Objective
from fairsub._search.problem import Problem, restrict
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.instance import contents
from fairsub._valuations.kinds import Forbidden
from fairsub._valuations.matrix import Matrix
from fairsub._valuations.matroid_rank import MatroidRank
from fairsub._valuations.numbers import Indices, mean

_RULE = "max_welfare"

_FEW_TIES = 1 << 16
"""With up to this many entries in tied columns, a search improves on the greedy tie-breaking."""


@serves_fairpyx
def max_welfare(instance: InstanceLike) -> Result:
    """The highest welfare there is, with payments that leave all equal and nobody envious.

    In a matrix each item goes to an agent who values it most, and ties are broken to keep the
    subsidy low. For a `MatroidRank` this is `yankee_swap` with `complete=True`.

    >>> result = fairsub.max_welfare([[4, 2, 2], [1, 2, 2]])
    >>> result.bundles, result.check("eq_ef").holds
    ({0: [0], 1: [1, 2]}, True)
    """
    instance = as_instance(instance)
    if isinstance(instance, MatroidRank):
        return replace(yankee_swap(instance, complete=True), rule=_RULE)
    additive = require_matrix(_RULE, instance, "a MatroidRank if the values are ranks, or allocate")
    require_unconstrained(_RULE, additive)
    owner, tied = highest_bidders(contents(additive).matrix)
    if len(tied) > 1 and len(tied) * len(additive.agents) <= _FEW_TIES:
        owner = _cheaper_ties(contents(additive).matrix, owner, np.sort(tied))
    result = make_result(additive, _RULE, owner)
    claims = "No allocation has more welfare.", guarantees.EQ_EF
    return guarantees.claiming(result, *claims, proven_optimal=True)


def _cheaper_ties(matrix: Matrix, owner: Indices, tied: Indices) -> Indices:
    """With every lower value forbidden, welfare is fixed, so more net welfare is less subsidy."""
    part = restrict(Problem.of(matrix), tied, owner)
    values, n = part.problem.matrix.dense(), matrix.shape[0]
    tops = values.max(axis=0)
    problem = part.problem.under(
        Constraints(len(tied), [Forbidden(np.ascontiguousarray(values < tops))])
    )
    typical = max(mean(np.abs(tops.astype(np.float64)) * problem.scale), 1e-60)
    guide = Guide(np.ones(n), typical, len(owner) / n)
    return part.expand(anneal(problem, part.owner, Objective(), guide, 0))
