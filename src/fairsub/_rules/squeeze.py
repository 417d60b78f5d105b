"""Squeeze (Algorithm 1, Theorem 1)."""

from fairsub._results import guarantees
from fairsub._results.bundles import BundlesLike, read_owner
from fairsub._results.result import Result
from fairsub._results.tally import own_tally
from fairsub._rules.admission import require_unconstrained
from fairsub._rules.dividing import serves_fairpyx
from fairsub._rules.holdings import Holdings
from fairsub._rules.turns import Turns
from fairsub._threads import thread_count
from fairsub._valuations.additive import Additive
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.numbers import Indices, Number
from fairsub._valuations.oracle import Oracle


@serves_fairpyx
def squeeze(
    instance: InstanceLike,
    *,
    start: BundlesLike | None = None,
    as_published: bool = False,
    threads: int | None = None,
) -> Result:
    """Let the richest agent take its mildest chore, or else the poorest its best good, in turn.

    With w the largest absolute marginal value, the result is EQ1 and needs a subsidy of at most
    (n - 1)w for goods, for chores, and for mixed items on whose type all agree. For any matrix
    the subsidy is at most (m + n - 2)w. Ties go to the lowest agent, then the lowest item.

    Args:
        instance: Any instance without constraints.
        start: A partial allocation to complete. The guarantee then says only what is checked.
        as_published: Hand every item of marginal value 0 to the richest agent, as the paper's
            listing does. That can break EQ1 for oracles, so by default the item's type decides.
        threads: How many to use; all cores by default. The answer does not depend on it.

    >>> fairsub.squeeze([[5, 4, 1], [5, 2, 2]]).bundles
    {0: [0], 1: [1, 2]}
    """
    threads = thread_count(threads)
    instance = as_instance(instance, validate=start is not None)
    require_unconstrained("squeeze", instance)
    owner = None if start is None else read_owner(instance, start, "start")
    if isinstance(instance, Oracle):
        holdings = Holdings(instance, owner)
        squeeze_oracle(holdings, as_published=as_published)
        result = holdings.result("squeeze")
        return guarantees.claiming(result, guarantees.eq1_if_it_holds(result))
    result = squeeze_matrix(instance, "squeeze", threads, owner, as_published=as_published)
    if owner is not None and (owner >= 0).any():
        return guarantees.claiming(result, guarantees.eq1_if_it_holds(result))
    return by_theorem_1(instance, result)


def by_theorem_1(instance: Additive, result: Result) -> Result:
    """Squeeze's result from an empty start, with its guarantee."""
    if instance._matrix.objective:
        return guarantees.claiming(result, guarantees.eq1(result))
    bound = (len(instance.items) + len(instance.agents) - 2) * instance._largest
    return guarantees.claiming(result, guarantees.subsidy_at_most(bound))


def squeeze_matrix(
    instance: Additive,
    rule: str,
    threads: int,
    start: Indices | None = None,
    *,
    as_published: bool = False,
) -> Result:
    matrix = instance._matrix
    if start is None:
        turns = Turns(matrix, threads)
    else:
        turns = Turns(matrix, threads, start.copy(), own_tally(matrix, start).worth)
    instance._validate(threads)
    turns.begin(as_published=as_published)
    turns.squeeze()
    utilities = instance._in_units(turns.utilities)
    return Result(instance=instance, rule=rule, _owner=turns.owner, _utilities=utilities)


def squeeze_oracle(holdings: Holdings, *, as_published: bool = False) -> None:
    while holdings.free_items:
        richest, poorest = holdings.richest(), holdings.poorest()
        if chores := _on_offer(holdings, richest, as_published, chores=True):
            holdings.give(richest, [max(chores, key=chores.__getitem__)])
        elif goods := _on_offer(holdings, poorest, as_published, chores=False):
            holdings.give(poorest, [max(goods, key=goods.__getitem__)])
        else:
            holdings.give(poorest, holdings.free_items)


def _on_offer(
    holdings: Holdings, agent: int, as_published: bool, *, chores: bool
) -> dict[int, Number]:
    """The free items that are chores for the agent, or goods, with their marginal values."""
    offers = {}
    for item in holdings.free_items:
        marginal = holdings.marginal(agent, holdings.bundles[agent], item)
        if marginal == 0:
            fits = as_published or (item in holdings.oracle._chores) == chores
        else:
            fits = (marginal < 0) == chores
        if fits:
            offers[item] = marginal
    return offers
