"""Quotas: limits on how many of some items an agent, or a group of agents, holds."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from fairsub._errors import InfeasibleError, InputError, listing, whole_number
from fairsub._valuations.constraint import Constraint
from fairsub._valuations.labels import MOST_LABELS, Labels
from fairsub._valuations.numbers import Array, Indices, flag
from fairsub._valuations.pairs import Held, Lists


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


class Indexed(NamedTuple):
    """A quota by index. It has a counter for each of its agents, or one for them all together."""

    items: Indices
    agents: Indices | None
    """None stands for everyone."""
    together: bool
    least: Indices
    most: Indices
    """Both have an entry for each counter."""

    @property
    def binds(self) -> bool:
        return bool((self.least > 0).any() or (self.most < _NO_LIMIT).any())

    def counts(self, holders: Indices) -> Indices:
        """What the counters show, given the holder of each copy of the quota's items."""
        if self.agents is not None:
            holders = np.searchsorted(self.agents, holders[np.isin(holders, self.agents)])
        counts = (
            [len(holders)] if self.together else np.bincount(holders, minlength=len(self.least))
        )
        return np.array(counts, np.int64)

    def whose(self, counter: int, agents: Labels) -> str:
        if not self.together:
            return agents.describe(counter if self.agents is None else self.agents[counter])
        if self.agents is None:
            return "all agents together"
        return f"agents {listing((agents.names[i] for i in self.agents), 4)} together"

    def describe(self, items: Labels) -> str:
        return f"the quota on {listing((items.names[e] for e in self.items), 4) or 'no items'}"


_NO_LIMIT = 2**40


def _indexed(quota: Quota, agents: Labels, items: Labels) -> Indexed:
    def indices(labels: Labels, names: Iterable[Hashable]) -> Indices:
        return np.array(sorted({labels.index(name, "quotas") for name in names}), np.int64)

    things = indices(items, quota.items)
    who = None if quota.agents is None else indices(agents, quota.agents)
    count = len(agents) if who is None else len(who)
    together = bool(quota.together) and count != 1
    possible = len(things) * (count if together else 1)
    most = _NO_LIMIT if quota.at_most is None or quota.at_most >= possible else quota.at_most
    counters = 1 if together else count
    limits = (np.full(counters, min(x, _NO_LIMIT), np.int64) for x in (quota.at_least, most))
    found = Indexed(things, None if count == len(agents) else who, together, *limits)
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
    """`data` is a list of `Indexed` quotas."""

    name = "quotas"

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        lone = isinstance(given, Quota | Mapping | str) or not isinstance(given, Iterable)
        quotas = (_indexed(_as_quota(each), agents, items) for each in ([given] if lone else given))
        binding = [quota for quota in quotas if quota.binds]
        return cls(binding) if binding else None

    def added_to(self, earlier: Self) -> Self:
        return type(self)([*earlier.data, *self.data])

    def counted(self, held: Held) -> Iterator[tuple[Indexed, Indices]]:
        """Each quota, and what its counters show. The items in `held` are in ascending order."""
        for quota in self.data:
            firsts, ends = (np.searchsorted(held.items, quota.items, side) for side in _SIDES)
            sizes = ends - firsts
            among = np.repeat(firsts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
            yield quota, quota.counts(held.agents[among])

    def restrict(self, items: Indices, outside: Held) -> Self:
        return type(self)(
            [
                quota._replace(
                    items=np.searchsorted(items, np.intersect1d(quota.items, items)),
                    least=quota.least - counts,
                    most=quota.most - counts,
                )
                for quota, counts in self.counted(outside)
            ]
        )

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        for quota, counts in self.counted(held):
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
                "at_most": int(quota.most[0]) if quota.most[0] < _NO_LIMIT else None,
                "agents": None if quota.agents is None else quota.agents.tolist(),
                "together": quota.together,
            }
            for quota in self.data
        ]

    @classmethod
    def restored(cls, stored: Any, agents: Labels, items: Labels) -> Self | None:
        return cls.parse(stored, Labels("agent", len(agents)), Labels("item", len(items)))


_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")


class Counters(NamedTuple):
    """All quotas as the kernels read them; `problem.pxd` explains the fields."""

    of_item: Lists
    items: Lists
    agents: Lists
    together: Array
    firsts: Indices
    least: Indices
    most: Indices

    @classmethod
    def of(cls, quotas: list[Indexed], m: int) -> "Counters":
        items = Lists.joined([quota.items for quota in quotas])
        agents = Lists.joined([q.items[:0] if q.agents is None else q.agents for q in quotas])
        which = items.keys()
        order = np.argsort(np.array([inner_first(quota) for quota in quotas])[which], kind="stable")
        return cls(
            Lists.grouped(items.entries[order], which[order], m),
            items,
            agents,
            np.array([quota.together for quota in quotas]),
            np.cumsum([0, *(len(quota.least) for quota in quotas)], dtype=np.int64),
            np.concatenate([quota.least for quota in quotas]),
            np.concatenate([quota.most for quota in quotas]),
        )


def inner_first(quota: Indexed) -> int:
    """A key by which a counter comes before those that count all its pairs and more."""
    if not quota.together:
        return len(quota.items)
    return len(quota.items) * (MOST_LABELS if quota.agents is None else len(quota.agents))
