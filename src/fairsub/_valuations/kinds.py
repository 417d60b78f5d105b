"""The kinds of constraint. Each can parse, restrict, check and store itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from fairsub._errors import InputError, counted
from fairsub._valuations.arguments import read_counts, read_mask
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Indices, frozen

MOST_COPIES = 100_000_000
"""The most copies of all items together."""


class Held(NamedTuple):
    """Who holds what: `agents[k]` has a copy of `items[k]`. The items are in ascending order."""

    agents: Indices
    items: Indices


@dataclass(frozen=True, eq=False)
class Constraint(ABC):
    """A limit on who may hold what, by index."""

    data: Any

    name: ClassVar[str]
    """Its keyword, and its key in JSON."""
    keyed_by: ClassVar[str | None] = None
    """Whether the keys name an "agent" or an "item", when it is given as a mapping."""
    itemwise: ClassVar[bool] = False
    """Whether it limits each item alone, and so applies to a sample of the items as it is."""

    @classmethod
    @abstractmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        """From the caller's argument; None if that limits nothing."""

    @abstractmethod
    def restrict(self, items: Indices, outside: Held) -> Self:
        """The limit on these items, in ascending order, while others are held as `outside`."""

    @abstractmethod
    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        """How the allocation breaks it, in words."""

    def stored(self) -> Any:
        """An array or a plain value, by index."""
        return self.data

    @classmethod
    def restored(cls, stored: Any, agents: Labels, items: Labels) -> Self | None:
        """From what `stored` gave, with lists for arrays or not."""
        return cls.parse(stored, agents, items)

    def __str__(self) -> str:
        return self.name


class Forbidden(Constraint):
    """`data` is n x m booleans."""

    name, keyed_by, itemwise = "forbidden", "agent", True

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        mask = read_mask(given, agents, items)
        return cls(mask) if mask.any() else None

    def restrict(self, items: Indices, outside: Held) -> Self:
        return type(self)(self.data.take(items, axis=1))

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        for k in np.flatnonzero(self.data[held])[:1]:
            item, agent = items.describe(held.items[k]), agents.describe(held.agents[k])
            return f"{item} is forbidden to {agent}"
        return None

    def stored(self) -> Any:
        return np.argwhere(self.data)

    @classmethod
    def restored(cls, stored: Any, agents: Labels, items: Labels) -> Self | None:
        mask = np.zeros((len(agents), len(items)), bool)
        mask[tuple(np.array(stored, np.int64).reshape(-1, 2).T)] = True
        return cls.parse(mask, agents, items)


class Copies(Constraint):
    """`data` is a count for each item. No agent holds two copies of one item."""

    name, keyed_by, itemwise = "copies", "item", True

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        copies = read_counts(cls.name, given, items, default=1)
        if copies.sum() > MOST_COPIES:
            raise InputError(
                f"copies: there are more than {MOST_COPIES:,} in all, which is the limit"
            )
        return None if (copies == 1).all() else cls(copies)

    def restrict(self, items: Indices, outside: Held) -> Self:
        return type(self)(self.data[items])

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        pairs = np.sort(held.items * len(agents) + held.agents)
        for pair in pairs[1:][pairs[1:] == pairs[:-1]][:1]:
            item, agent = divmod(pair, len(agents))
            return f"{agents.describe(agent)} holds two copies of {items.describe(item)}"
        return None


class Capacities(Constraint):
    """`data` is the most items for each agent."""

    name, keyed_by = "capacities", "agent"

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        capacities = read_counts(cls.name, given, agents, default=len(items))
        return None if (capacities >= len(items)).all() else cls(capacities)

    def restrict(self, items: Indices, outside: Held) -> Self:
        return type(self)(self.data - np.bincount(outside.agents, minlength=len(self.data)))

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        loads = np.bincount(held.agents, minlength=len(agents))
        for agent in np.flatnonzero(loads > self.data)[:1]:
            return (
                f"{agents.describe(agent)} holds {counted(loads[agent], 'item')}, above its "
                f"capacity of {self.data[agent]}"
            )
        return None


class Clashes(Constraint):
    """`data` has a row for each pair of items that no bundle may hold together."""

    name = "clashes"

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        pairs = set()
        for pair in given if isinstance(given, Iterable) else [given]:
            is_pair = isinstance(pair, Iterable) and not isinstance(pair, str)
            both = sorted(items.index(item, cls.name) for item in pair) if is_pair else []
            if len(both) != 2 or both[0] == both[1]:
                raise InputError(f"clashes: {pair!r} is not a pair of two different items")
            pairs.add(tuple(both))
        return cls(frozen(np.array(sorted(pairs), np.int64))) if pairs else None

    def restrict(self, items: Indices, outside: Held) -> Self:
        inside = np.isin(self.data, items)
        if (inside & np.isin(self.data[:, ::-1], outside.items)).any():
            raise ValueError("a subproblem must have both items of a clash, or neither")
        return type(self)(np.searchsorted(items, self.data[inside.all(axis=1)]))

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        starts = np.searchsorted(held.items, np.arange(len(items) + 1)).tolist()
        holders = held.agents.tolist()
        for a, b in self.data.tolist():
            first, second = (holders[starts[e] : starts[e + 1]] for e in (a, b))
            for agent in sorted(set(first).intersection(second))[:1]:
                return (
                    f"{agents.describe(agent)} holds {items.describe(a)} and {items.describe(b)}, "
                    "which clash"
                )
        return None

    @classmethod
    def restored(cls, stored: Any, agents: Labels, items: Labels) -> Self | None:
        return cls.parse(stored, agents, Labels("item", len(items)))


class Partial(Constraint):
    """Items may stay unallocated. `data` is False, the value of `complete`."""

    name, itemwise = "complete", True

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        if not isinstance(given, bool | np.bool_):
            raise InputError(f"complete must be True or False, not {given!r}")
        return None if given else cls(False)

    def restrict(self, items: Indices, outside: Held) -> Self:
        return self

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        return None

    def __str__(self) -> str:
        return "complete=False"


KINDS: dict[str, type[Constraint]] = {
    kind.name: kind for kind in (Forbidden, Copies, Capacities, Clashes, Partial)
}
"""The keywords, JSON, saving, pickling, restricting and checking all follow from this table."""
