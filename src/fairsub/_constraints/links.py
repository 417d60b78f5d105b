"""Links: groups of items that go to the same agents."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from fairsub._base.groups import Groups
from fairsub._base.labels import Labels
from fairsub._base.numbers import Indices, first_true, frozen
from fairsub._base.pairs import Held, Pairs
from fairsub._constraints.constraint import Constraint, OfRows
from fairsub._errors import InputError


class Linked(Constraint):
    """`data` is the `Groups`. No search sees this kind, as each group is contracted beforehand."""

    name = "linked"

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        groups = []
        for group in given if _is_list(given) else [given]:
            if not _is_list(group):
                raise InputError(
                    f"linked: {group!r} is not a group of items; write [['a', 'b'], ...]"
                )
            groups.append([items.index(item, cls.name) for item in group])
        return cls._joining(groups, len(items))

    @classmethod
    def _joining(cls, groups: Iterable[list[int]], m: int) -> Self | None:
        """Groups that share an item become one. This is a union-find, led by the first items."""
        leaders = np.arange(m)

        def leader_of(item: int) -> int:
            while leaders[item] != item:
                leaders[item] = leaders[leaders[item]]
                item = leaders[item]
            return item

        for group in groups:
            found = [leader_of(item) for item in group]
            leaders[found] = min(found, default=0)
        while (leaders[leaders] != leaders).any():
            leaders = leaders[leaders]
        firsts, of_item = np.unique(leaders, return_inverse=True)
        return cls(Groups(frozen(of_item.astype(np.int64)))) if len(firsts) < m else None

    def added_to(self, earlier: Self) -> Self:
        return self._joining(earlier.stored() + self.stored(), len(self.data.of_item)) or self

    def restrict(self, items: Indices, outside: Held) -> Self:
        raise ValueError("linked groups must be contracted before a search")

    def contracted(self, groups: Groups, n: int) -> None:
        return None

    def violation(self, held: Held, agents: Labels, items: Labels) -> str | None:
        groups, shape = self.data, (len(agents), len(items))
        among = groups.counts[groups.of_item[held.items]] > 1
        pairs = Pairs.of(held.agents[among], held.items[among], shape)
        wanted = groups.expanded(groups.with_any(pairs).listed())
        if (k := first_true(~pairs.has(*wanted))) is not None:
            agent, lacking = wanted.agents[k], wanted.items[k]
            fellows = (held.agents == agent) & (
                groups.of_item[held.items] == groups.of_item[lacking]
            )
            return (
                f"{agents.describe(agent)} holds {items.describe(held.items[fellows][0])} but not "
                f"{items.describe(lacking)}, which is linked with it"
            )
        return None

    def stored(self) -> Any:
        return list(self.data.linked().values())

    @classmethod
    def restored(cls, stored: Any, agents: Labels, items: Labels) -> Self | None:
        return cls.parse(stored, agents, Labels("item", len(items)))


class LinkedCounts(OfRows):
    """In a contracted instance, the capacities and minimums with each group at its true count."""

    name, is_keyword = "counts of linked items", False

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        raise ValueError("only a contracted instance has these rows")


def _is_list(given: Any) -> bool:
    return np.iterable(given) and not isinstance(given, str | bytes)
