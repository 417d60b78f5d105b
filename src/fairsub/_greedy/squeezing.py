"""The loop of Squeeze: compiled for a matrix, and as in the listing for an oracle."""

from typing import Any

from fairsub._greedy.holdings import Holdings
from fairsub._greedy.turns import Turns
from fairsub._results.result import Result, make_result
from fairsub._results.tally import own_tally
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Indices, Number


def squeeze_matrix(
    instance: Additive,
    rule: str,
    threads: int,
    start: Indices | None = None,
    *,
    as_published: bool = False,
    head_start: Any = 0,
) -> Result:
    """Agents take their turns as if they had `head_start` more, in the matrix's units."""
    inner = contents(instance)
    matrix = inner.matrix
    if start is None:
        turns = Turns(matrix, threads, entitlements=inner.entitlements)
    else:
        worth = own_tally(matrix, start).worth + head_start
        turns = Turns(matrix, threads, start.copy(), worth, inner.entitlements)
    inner.validate(threads)
    turns.begin(as_published=as_published)
    turns.squeeze()
    utilities = None if head_start else inner.in_units(turns.utilities)
    return make_result(instance, rule, turns.owner, utilities)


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
            fits = as_published or (item in holdings.inner.chores) == chores
        else:
            fits = (marginal < 0) == chores
        if fits:
            offers[item] = marginal
    return offers
