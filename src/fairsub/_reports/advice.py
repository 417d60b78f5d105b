"""What could surprise someone in the default answer of `allocate`, and what else to try."""

from typing import Any, NamedTuple

import numpy as np

from fairsub._base.numbers import Number
from fairsub._errors import InfeasibleError
from fairsub._reports.wording import figure
from fairsub._results.result import Result, level_of
from fairsub._rules.allocate import allocate
from fairsub._rules.max_welfare import max_welfare
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents

WITHOUT_MONEY: dict[str, Any] = {"objective": "welfare", "fairness": "local_eq1"}
"""The aim of `--no-money`."""

_SMALL, _LARGE = 20_000, 1 << 22
"""In values. Other aims are always tried up to the first size, and never beyond the second."""

_EFFORT = 0.2
"""Of those other searches."""

_MUCH = 0.1
"""A share of welfare or net welfare that is worth a remark."""


_MOST_SLOTS, _NOTABLE = 1000, 0.02
"""Among up to this many items, a loss on one is notable above this share of all the bundles."""


def remarks(result: Result) -> list[str]:
    instance = result.instance
    assert isinstance(instance, Additive)
    if result.check("eq1"):
        found = _cost_of_eq1(instance, result)
    elif result.check("local_eq1") and contents(instance).constraints:
        found = ["no EQ1 allocation was found within the constraints, so this one is locally EQ1"]
    else:
        found = ["no EQ1 allocation was found, so only the payments make this one fair"]
    return found + _cost_of_subsidy(instance, result)


def _cost_of_subsidy(instance: Additive, result: Result) -> list[str]:
    """The default gives up welfare to keep the subsidy low, which is no use if nobody is paid."""
    enough = _MUCH * abs(float(result.welfare))
    suspect = result.welfare_bound is not None and result.welfare_bound - result.welfare > enough
    if contents(instance).matrix.data.size > (_LARGE if suspect else _SMALL):
        return []
    try:
        unpaid = allocate(instance, **WITHOUT_MONEY, effort=_EFFORT)
    except InfeasibleError:  # The shorter search may miss what the full one found.
        return []
    if unpaid.welfare - result.welfare <= enough:
        return []
    return [
        "this answer gives up welfare for even bundles and a low subsidy. If nobody is paid, "
        f"--no-money raises the welfare from {figure(result.welfare)} to about "
        f"{figure(unpaid.welfare)}"
    ]


class Loss(NamedTuple):
    """An item that does not go where it would in an allocation of the most welfare. By index."""

    item: int
    holder: int
    keenest: int
    amount: Number


def greatest_loss(result: Result) -> Loss | None:
    """For an answer of `allocate`: the item that loses most, if that loss is notable."""
    instance = result.instance
    if result.rule != "allocate" or not isinstance(instance, Additive):
        return None
    inner = contents(instance)
    if not 0 < len(result.owner) <= _MOST_SLOTS or inner.matrix.data.size > _LARGE:
        return None
    best, notable = max_welfare(instance), _NOTABLE * float(np.abs(result.utilities).sum())
    ours, theirs = (inner.constraints.held(each.owner) for each in (result, best))
    worth = (np.bincount(x.items, inner.matrix.at(*x), len(instance.items)) for x in (theirs, ours))
    losses = np.subtract(*worth) / (inner.denominator or 1)
    item = int(losses.argmax())
    holders, keenest = (x.agents[x.items == item] for x in (ours, theirs))
    holders, keenest = np.setdiff1d(holders, keenest), np.setdiff1d(keenest, holders)
    if min(losses[item], best.welfare - result.welfare) <= notable or not len(holders) * len(
        keenest
    ):
        return None
    return Loss(item, int(holders[0]), int(keenest[0]), float(losses[item]))


def low_bidder(result: Result) -> list[str]:
    loss, inner = greatest_loss(result), contents(result.instance)
    if loss is None:
        return []
    return [
        f"{inner.items.describe(loss.item)} goes to {inner.agents.describe(loss.holder)}, though "
        f"it would be worth {figure(loss.amount)} more with {inner.agents.describe(loss.keenest)}. "
        "That keeps the bundles even and the outside money low. If the agents can pay each other, "
        "use `fairsub settle`"
    ]


def _cost_of_eq1(instance: Additive, result: Result) -> list[str]:
    size, scale = contents(instance).matrix.data.size, abs(float(result.welfare))
    suspect = (result.gap or 0) > _MUCH or result.subsidy > _MUCH * scale
    if size > (_LARGE if suspect else _SMALL):
        return []
    offers, local = [], allocate(instance, fairness="local_eq1", effort=_EFFORT)
    if local.net_welfare - result.net_welfare > _MUCH * scale:
        offers.append(
            f"With --fairness local_eq1, everyone ends at {figure(level_of(local))} for a subsidy "
            f"of {figure(local.subsidy)}."
        )
    maximin = allocate(instance, objective="maximin", effort=_EFFORT)
    lowest = min(maximin.utilities.tolist())
    if lowest > level_of(result) and maximin.welfare - result.welfare > _MUCH * scale:
        offers.append(
            f"With --objective maximin, everyone has {figure(lowest)} or more with no money."
        )
    if not offers:
        return []
    poorest = min(zip(result.utilities, local.utilities, range(len(instance.agents)), strict=True))[
        2
    ]
    cause = (
        f"{contents(instance).agents.describe(poorest)} holds the level down to "
        f"{figure(level_of(result))}, since EQ1 keeps everyone within one item of the worst off."
    )
    return [" ".join([cause, *offers])]
