"""The fairness properties. Each finder returns the agents at fault, or nothing."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from fairsub._base.numbers import Array, first_true, tolerance
from fairsub._choices import CheckName
from fairsub._errors import InputError, listing
from fairsub._results.local_eq1 import pair_with_trade
from fairsub._results.payments import Envy
from fairsub._results.proportionality import below_share
from fairsub._results.tally import Appraiser


@dataclass(frozen=True)
class Verdict:
    """Whether a property holds. It is true or false in an `if`.

    Attributes:
        name: The property.
        holds: The answer.
        agents: If it fails, the agent who loses out and then the one it is compared with; for
            "envy_freeable", a cycle of agents; for "prop" and "prop1", just the one agent.
        reason: The same in words.

    >>> verdict = fairsub.evaluate([[1, 1], [1, 1]], [[0, 1], []]).check("eq1")
    >>> bool(verdict), verdict.agents
    (False, (1, 0))
    """

    name: str
    holds: bool
    agents: tuple[Any, ...]
    reason: str

    def __bool__(self) -> bool:
        return self.holds


def _unequal(appraiser: Appraiser) -> list[int]:
    own = appraiser.per_share(appraiser.own())
    poorest, richest = int(own.worth.argmin()), int(own.worth.argmax())
    gap = own.worth[richest] - own.worth[poorest]
    return [poorest, richest] if gap > appraiser.tolerance(own.mass) else []


def _unequal_beyond_one_item(appraiser: Appraiser) -> list[int]:
    """A pair whose gap exceeds both the richer's largest good and the poorer's largest chore.

    With goods or chores alone, an EQ1 allocation has no suspects on one side and nothing is sorted.
    """
    own = appraiser.per_share(appraiser.own())
    rounding = appraiser.tolerance(own.mass)
    lowered = own.worth - own.largest_good - rounding
    raised = own.worth + own.largest_chore + rounding
    rich = np.flatnonzero(lowered > own.worth.min())
    poor = np.flatnonzero(raised < own.worth.max())
    if not len(rich) or not len(poor):
        return []
    poor = poor[np.argsort(own.worth[poor], kind="stable")]
    below = np.searchsorted(own.worth[poor], lowered[rich])
    least_raised = np.minimum.accumulate(raised[poor])
    if (k := first_true((below > 0) & (least_raised[below - 1] < own.worth[rich]))) is not None:
        return [int(poor[raised[poor[: below[k]]].argmin()]), int(rich[k])]
    return []


def _unequal_beyond_any_item(appraiser: Appraiser) -> list[int]:
    own = appraiser.per_share(appraiser.own())
    rounding = appraiser.tolerance(own.mass)
    poorest, richest = int(own.worth.argmin()), int(own.worth.argmax())
    rich = first_true(_exceeds(own.worth - own.worth[poorest], own.smallest_good, rounding))
    if rich is not None:
        return [poorest, rich]
    poor = first_true(_exceeds(own.worth[richest] - own.worth, own.smallest_chore, rounding))
    if poor is not None:
        return [poor, richest]
    return []


def _exceeds(gaps: Array, sizes: Any, rounding: Any) -> Any:
    """Where there is an item, and dropping it leaves a gap."""
    return (sizes > 0) & (gaps > sizes + rounding)


def _envious(appraiser: Appraiser, beyond: str | None = None) -> list[int]:
    for agent in range(appraiser.n):
        view = appraiser.per_share(appraiser.seen_by(agent, marginals=beyond is not None))
        envy, rounding = view.worth - view.worth[agent], appraiser.tolerance(view.mass)
        if beyond == "any":
            fails = _exceeds(envy, view.smallest_good, rounding)
            fails |= _exceeds(envy, view.smallest_chore[agent], rounding)
        elif beyond == "one":
            fails = envy > np.maximum(view.largest_good, view.largest_chore[agent]) + rounding
        else:
            fails = envy > rounding
        if (envied := first_true(fails)) is not None:
            return [agent, envied]
    return []


def _outbidding(appraiser: Appraiser) -> list[int]:
    """Lemma 2: nobody may value a bundle above what its owner does.

    Endowments lower the payments, which are compared too, so they count on both sides.
    """
    utilities = appraiser.utilities()
    for agent in range(appraiser.n):
        view = appraiser.seen_by(agent)
        rounding = max(appraiser.tolerance(view.mass), appraiser.tolerance(np.abs(utilities)))
        excess = view.worth - utilities
        if (endowments := appraiser.endowments) is not None:
            shares = appraiser.instance.entitlements
            excess = excess * shares[agent] + endowments[agent] * shares
            excess[agent] = 0
            if excess.dtype.kind == "f":
                rounding = appraiser.tolerance((view.mass + appraiser.own().mass) * shares.max())
                rounding = rounding or tolerance(np.abs(utilities).max() + view.mass.max(), 0)
        if (owner := first_true(excess > rounding)) is not None:
            return [agent, owner]
    return []


class Property(NamedTuple):
    title: str
    meaning: str
    fault: str
    find: Callable[[Appraiser], list[int]]


PROPERTIES = {
    "eq": Property(
        "EQ", "everyone is equally well off without payments", "{0} is worse off than {1}", _unequal
    ),
    "eq1": Property(
        "EQ1",
        "dropping one item closes any gap between two agents",
        "{0} is worse off than {1} whichever item is dropped",
        _unequal_beyond_one_item,
    ),
    "local_eq1": Property(
        "Local EQ1",
        "where a gap is wider than one item, no allowed pass or swap would lift the worse off",
        "{0} is more than one item behind {1}, and a pass or swap between them would help",
        lambda appraiser: _unequal_beyond_one_item(appraiser) and pair_with_trade(appraiser),
    ),
    "eqx": Property(
        "EQX",
        "any gap closes whichever good the richer drops, or chore the poorer",
        "{0} is worse off than {1} even after some item is dropped",
        _unequal_beyond_any_item,
    ),
    "ef": Property(
        "EF", "nobody prefers another's bundle to their own", "{0} envies {1}", _envious
    ),
    "ef1": Property(
        "EF1",
        "dropping one item ends any envy",
        "{0} envies {1} whichever item is dropped",
        partial(_envious, beyond="one"),
    ),
    "efx": Property(
        "EFX",
        "any envy ends whichever good the envied drops, or chore the envious",
        "{0} envies {1} even after some item is dropped",
        partial(_envious, beyond="any"),
    ),
    "prop": Property(
        "PROP",
        "everyone has at least their share of what all the items are worth to them",
        "{0} has less than a proportional share",
        below_share,
    ),
    "prop1": Property(
        "PROP1",
        "everyone would have that share with one more good, or one chore fewer",
        "{0} has less than a proportional share whichever item is added or dropped",
        partial(below_share, up_to_one=True),
    ),
    "envy_freeable": Property(
        "Envy-freeable",
        "some payments would end all envy",
        "passing bundles round {cycle} would raise their total value",
        lambda appraiser: Envy(appraiser).paths().cycle,
    ),
    "eq_ef": Property(
        "EQ+EF",
        "the payments that make everyone equal also end all envy",
        "{0} values the bundle of {1} more than its owner does",
        _outbidding,
    ),
}


def as_name(given: Any) -> Any:
    """A property's name from any letter case, or from its title. Anything else stays as it is."""
    name = re.sub("[ +-]", "_", given.lower()) if isinstance(given, str) else None
    return name if name in (*PROPERTIES, "none") else given


def property_named(given: Any) -> CheckName:
    if not isinstance(name := as_name(given), str) or name not in PROPERTIES:
        raise InputError(
            f"check: there is no property {given!r}; choose from {listing(PROPERTIES, 20)}, "
            "or use maximin_shares or pareto_improvement"
        )
    return cast(CheckName, name)


def check(appraiser: Appraiser, name: str) -> Verdict:
    wanted = PROPERTIES[name := property_named(name)]
    agents = tuple(appraiser.instance.agents[agent] for agent in wanted.find(appraiser))
    if not agents:
        return Verdict(name, True, (), wanted.meaning)
    named = [f"agent {agent!r}" for agent in agents]
    fault = wanted.fault.format(*named, cycle=f"agents {listing(agents)}")
    return Verdict(name, False, agents, fault)
