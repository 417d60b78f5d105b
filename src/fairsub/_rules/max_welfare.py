"""Maximum welfare, where one payment gives both EQ and EF (Proposition 8, Theorem 5)."""

from dataclasses import replace

from fairsub._results import guarantees
from fairsub._results.contraction import expanded
from fairsub._results.result import Result, bounded, make_result
from fairsub._rules.admission import require_matrix
from fairsub._rules.dividing import serves_fairpyx
from fairsub._rules.yankee_swap import yankee_swap
from fairsub._search.aim import Aim
from fairsub._search.allowance import Callback, Options
from fairsub._search.keenest import to_keenest
from fairsub._search.objectives import WELFARE
from fairsub._search.solve import Search
from fairsub._valuations.additive import Additive, contracted
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.matroid_rank import MatroidRank

_RULE = "max_welfare"

_MOST_FOR_ENVY = 2000
"""Under constraints EQ+EF has to be checked, which takes time for every two agents."""


@serves_fairpyx
def max_welfare(
    instance: InstanceLike,
    *,
    seed: int = 0,
    threads: int | None = None,
    effort: float = 1,
    time_limit: float | None = None,
    callback: Callback | None = None,
) -> Result:
    """The highest welfare there is. Without constraints, its payments also end all envy.

    Each item of a matrix goes to an agent who values it most, and ties are broken to keep the
    subsidy low. Constraints are met by a min-cost flow. Clashes and quotas that cross each other
    need a search instead, and the guarantee then says whether the answer is proven. For a
    `MatroidRank` this is `yankee_swap` with `complete=True`. The options are those of `allocate`.

    >>> result = fairsub.max_welfare([[4, 2, 2], [1, 2, 2]])
    >>> result.bundles, result.check("eq_ef").holds
    ({0: [0], 1: [1, 2]}, True)
    """
    options = Options.checked(seed, threads, effort, time_limit, callback)
    instance = as_instance(instance)
    if isinstance(instance, MatroidRank):
        return replace(yankee_swap(instance, complete=True), rule=_RULE)
    instead = "a MatroidRank if the values are ranks, or allocate"
    return most_welfare(require_matrix(_RULE, instance, instead), options)


def most_welfare(additive: Additive, options: Options) -> Result:
    if contents(additive).constraints:
        return expanded(_constrained(contracted(additive), options), additive)
    result = make_result(additive, _RULE, to_keenest(contents(additive).problem()))
    result = bounded(result, "welfare", result.welfare)
    return guarantees.claiming(
        result, "No allocation has more welfare.", guarantees.EQ_EF, proven_optimal=True
    )


def _constrained(instance: Additive, options: Options) -> Result:
    result = Search(instance, options).solve(Aim(WELFARE, "none"))
    claim = "No allocation within the constraints has more welfare."
    if not result.proven_optimal:
        claim = "It has the most welfare that a search found, which is not proven to be the most."
    checkable = len(instance.agents) <= _MOST_FOR_ENVY
    eq_ef = guarantees.EQ_EF if checkable and result.check("eq_ef") else ""
    return guarantees.claiming(replace(result, rule=_RULE), claim, eq_ef)
