"""What could surprise someone in the default answer of `allocate`, and what else to try."""

import numpy as np

from fairsub._reports.wording import figure
from fairsub._results.result import Result, level_of
from fairsub._rules.allocate import allocate
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents

_SMALL, _LARGE = 20_000, 1 << 22
"""In values. Other aims are always tried up to the first size, and never beyond the second."""

_EFFORT = 0.2
"""Of those other searches."""

_MUCH = 0.1
"""A share of welfare or net welfare that is worth a remark."""


def remarks(result: Result) -> list[str]:
    instance = result.instance
    assert isinstance(instance, Additive)
    if result.check("eq1"):
        return _low_bidder(instance, result) + _cost_of_eq1(instance, result)
    if result.check("local_eq1") and contents(instance).constraints:
        return ["no EQ1 allocation was found within the constraints, so this one is locally EQ1"]
    return ["no EQ1 allocation was found, so only the payments make this one fair"]


def _low_bidder(instance: Additive, result: Result) -> list[str]:
    inner, richest = contents(instance), int(result.utilities.argmax())
    held = np.flatnonzero(result.owner == richest)
    if len(held) != 1 or inner.constraints:
        return []
    bids = inner.matrix.take(held).dense()[:, 0]
    if not 0 < bids[richest] < bids.max() or result.subsidy < level_of(result) / 2:
        return []
    return [
        f"{inner.items.describe(held[0])} goes to {inner.agents.describe(richest)}, though "
        f"{inner.agents.describe(bids.argmax())} values it more, because the others must be "
        "paid up to its value; see `fairsub frontier` or --method max_welfare"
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
