"""The default rule: the EQ1 allocation of highest net welfare that a bounded search can find."""

from fairsub._distributed.driver import allocate_chunked
from fairsub._errors import InfeasibleError, InputError, whole_number
from fairsub._results.result import Result, fits, within
from fairsub._rules.dividing import serves_fairpyx
from fairsub._rules.squeeze import squeeze
from fairsub._rules.yankee_swap import yankee_swap
from fairsub._search.solve import Search
from fairsub._threads import thread_count
from fairsub._valuations.additive import Additive
from fairsub._valuations.chunked import Chunked
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.matroid_rank import MatroidRank
from fairsub._valuations.numbers import Number, amount, show
from fairsub._valuations.oracle import Oracle
from fairsub._valuations.tables import is_dask


@serves_fairpyx
def allocate(
    instance: InstanceLike,
    *,
    budget: Number | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """The EQ1 allocation of the highest net welfare that a bounded search can find.

    For goods, chores, and mixed items on whose type all agree, it is always EQ1 and its net
    welfare is never below Squeeze's. For other matrices it aims for EQ1, and its subsidy is at
    most max(n - 1, m)w. It honours every constraint, though they can put EQ1 out of reach.
    `Result.welfare_bound` says how much more welfare there could be.

    A `MatroidRank` goes to `yankee_swap` and another `Oracle` to `squeeze`; `Result.rule` says so.

    Args:
        instance: Any instance, or a Dask array that is chunked along the items.
        budget: Look instead for the most welfare with at most this subsidy, EQ1 or not.
        seed: The search stops by a count of work, so the seed fixes the answer.
        threads: How many to use; all cores by default. The answer does not depend on it.

    Raises:
        InfeasibleError: Nothing was found within the constraints or the budget.

    >>> result = fairsub.allocate([[8, 7, 1, 1], [9, 2, 3, 3]])
    >>> result.bundles, result.subsidy
    ({0: [1, 2, 3], 1: [0]}, 0)
    """
    threads, seed = thread_count(threads), whole_number("seed", seed) % 2**63
    budget = None if budget is None else amount("budget", budget)
    if not is_dask(instance):
        return _in_memory(as_instance(instance, validate=False), budget, seed, threads)
    if budget is not None:
        raise InputError("budget is not offered for a Dask array; pass values.compute() if it fits")
    return allocate_chunked(Chunked(instance), seed, threads)


def _in_memory(
    instance: Additive | Oracle, budget: Number | None, seed: int, threads: int
) -> Result:
    if isinstance(instance, Additive):
        contents(instance).validate(threads)
        found = [Search(instance, seed, threads).solve(budget)]
    else:
        found = _by_fitting_rules(instance, budget)
    if budget is None or fits(found[-1], budget):
        return within(found[-1], budget)
    cheapest = min(found, key=lambda result: result.subsidy)
    proven = cheapest.proven_optimal and isinstance(instance, Additive)
    raise InfeasibleError(
        f"no allocation {'exists' if proven else 'was found'} within the budget of {show(budget)}; "
        f"the least subsidy {'possible' if proven else 'reached'} is {show(cheapest.subsidy)}",
        proven=proven,
    )


def _by_fitting_rules(oracle: Oracle, budget: Number | None) -> list[Result]:
    """Yankee Swap for matroid ranks. Squeeze for other oracles, and where that is too dear."""
    if not isinstance(oracle, MatroidRank):
        return [squeeze(oracle)]
    best = yankee_swap(oracle, complete=True)
    if budget is None or fits(best, budget) or contents(oracle).constraints:
        return [best]
    return [best, squeeze(oracle)]
