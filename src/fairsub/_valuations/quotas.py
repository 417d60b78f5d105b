"""Quotas: limits on how many of some items an agent, or a group of agents, holds."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from fairsub._errors import InfeasibleError, InputError, whole_number
from fairsub._valuations.constraint import Constraint
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Indices, flag
from fairsub._valuations.pairs import Held
from fairsub._valuations.rows import NO_LIMIT, Rows


@dataclass(frozen=True)
class Quota:
    """How many of these items each of these agents holds, for `Additive(quotas=...)`.

    Args:
        items: Their labels.
        at_least: The fewest.
        at_most: The most; by default there is no limit.
        agents: Whom it applies to; by default everyone.
        together: Count what all these agents hold in sum, instead of what each holds.

    >>> weekend = fairsub.Quota(["sat", "sun"], at_most=1)
    >>> shifts = fairsub.Additive([[5, 4], [1, 2]], items=["sat", "sun"], quotas=[weekend])
    >>> fairsub.max_welfare(shifts).bundles
    {0: ['sat'], 1: ['sun']}
    """

    items: Iterable[Hashable]
    _: KW_ONLY
    at_least: int = 0
    at_most: int | None = None
    agents: Iterable[Hashable] | None = None
    together: bool = False

    def __post_init__(self) -> None:
        for name in ("items", "agents"):
            labels = getattr(self, name)
            if name == "agents" and labels is None:
                continue
            if isinstance(labels, str | bytes) or not np.iterable(labels):
                raise InputError(f"Quota: {name} must be a list of labels, not {labels!r}")
            object.__setattr__(self, name, tuple(labels))
        least = whole_number("Quota: at_least", self.at_least)
        if self.at_most is not None and least > whole_number("Quota: at_most", self.at_most):
            raise InfeasibleError(f"Quota: at_least is {least}, above at_most, {self.at_most}")
        flag("Quota: together", self.together)


def _indexed(quota: Quota, agents: Labels, items: Labels) -> Rows:
    def indices(labels: Labels, names: Iterable[Hashable]) -> Indices:
        return np.array(sorted({labels.index(name, "quotas") for name in names}), np.int64)

    things = indices(items, quota.items)
    who = None if quota.agents is None else indices(agents, quota.agents)
    count = len(agents) if who is None else len(who)
    together = bool(quota.together) and count != 1
    possible = len(things) * (count if together else 1)
    most = NO_LIMIT if quota.at_most is None or quota.at_most >= possible else quota.at_most
    counters = 1 if together else count
    least, limit = (np.full(counters, min(x, NO_LIMIT), np.int64) for x in (quota.at_least, most))
    found = Rows(things, None if count == len(agents) else who, together, least, limit)
    if counters and quota.at_least > possible:
        raise InfeasibleError(
            f"quotas: {found.describe(items)} asks for at least {quota.at_least} for "
            f"{found.whose(0, agents)}, but only {possible} could ever be held"
        )
    return found


def _as_quota(given: Any) -> Quota:
    if isinstance(given, Quota):
        return given
    keys = ("items", "at_least", "at_most", "agents", "together")
    if isinstance(given, Mapping) and "items" in given and given.keys() <= set(keys):
        return Quota(**given)
    raise InputError(
        f"quotas: {given!r:.60} is not a Quota, or a mapping with items and any of "
        + ", ".join(keys[1:])
    )


class Quotas(Constraint):
    """`data` is a list with the `Rows` of each quota."""

    name = "quotas"
    in_flow = True  # as far as they are nested, which `Network` works out

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        lone = isinstance(given, Quota | Mapping | str) or not isinstance(given, Iterable)
        quotas = (_indexed(_as_quota(each), agents, items) for each in ([given] if lone else given))
        binding = [quota for quota in quotas if quota.binds]
        return cls(binding) if binding else None

    def added_to(self, earlier: Self) -> Self:
        return type(self)([*earlier.data, *self.data])

    def rows(self, n: int, m: int) -> list[Rows]:
        return list(self.data)

    def restrict(self, items: Indices, outside: Held) -> Self:
        return type(self)([quota.restrict(items, outside) for quota in self.data])

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        for quota in self.data:
            counts = quota.sums(held)
            for k in np.flatnonzero((counts < quota.least) | (counts > quota.most))[:1]:
                low = counts[k] < quota.least[k]
                limit = f"at least {quota.least[k]}" if low else f"at most {quota.most[k]}"
                return (
                    f"{quota.describe(items)} is {limit} for {quota.whose(k, agents)}, "
                    f"not {counts[k]}"
                )
        return None

    def stored(self) -> Any:
        return [
            {
                "items": quota.items.tolist(),
                "at_least": int(quota.least[0]),
                "at_most": int(quota.most[0]) if quota.most[0] < NO_LIMIT else None,
                "agents": None if quota.agents is None else quota.agents.tolist(),
                "together": quota.together,
            }
            for quota in self.data
        ]

    @classmethod
    def restored(cls, stored: Any, agents: Labels, items: Labels) -> Self | None:
        return cls.parse(stored, Labels("agent", len(agents)), Labels("item", len(items)))
