"""What every kind of instance has in common."""

from collections.abc import Sequence
from typing import Any

from fairsub._errors import counted
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.labels import Labels


class Instance:
    """Labelled agents and items, and the constraints on who may hold what."""

    _agents: Labels
    _items: Labels
    _constraints: Constraints

    @property
    def agents(self) -> Sequence[Any]:
        """The agents' labels, in order."""
        return self._agents.names

    @property
    def items(self) -> Sequence[Any]:
        """The items' labels, in order."""
        return self._items.names

    def __repr__(self) -> str:
        agents, items = counted(len(self.agents), "agent"), counted(len(self.items), "item")
        return f"<{type(self).__name__}: {agents}, {items}>"
