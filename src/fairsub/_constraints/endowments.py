"""Endowments: what each agent has before any item is handed out."""

from typing import Any, Self

from fairsub._base.groups import Groups
from fairsub._base.labels import Labels
from fairsub._constraints.constraint import NoLimit
from fairsub._input.amounts import read_amounts, restored_amount, stored_amount


class Endowments(NoLimit):
    """`data` is a number for each agent, in the user's units.

    They rule no allocation out. But as a constraint does, they can put EQ1 out of reach and void a
    rule's theorem, so they are given, stored and refused as one.
    """

    name, keyed_by = "endowments", "agent"
    takes_amounts = True

    @classmethod
    def parse(cls, given: Any, agents: Labels, items: Labels) -> Self | None:
        amounts = [amount or 0 for amount in read_amounts(cls.name, given, agents, signed=True)]
        return cls(amounts) if any(amounts) else None

    def contracted(self, groups: Groups, n: int) -> Self:
        return self

    def each(self) -> list[Any]:
        return list(self.data)

    def stored(self) -> Any:
        return list(map(stored_amount, self.data))

    @classmethod
    def restored(cls, stored: Any, agents: Labels, items: Labels) -> Self | None:
        return cls.parse(list(map(restored_amount, stored)), agents, items)
