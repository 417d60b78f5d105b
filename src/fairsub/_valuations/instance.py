"""What every kind of instance has in common, and how other packages see inside one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from fairsub._errors import counted
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.labels import Labels


@dataclass(frozen=True, eq=False)
class Contents:
    """Labelled agents and items, and the constraints on who may hold what."""

    agents: Labels
    items: Labels
    constraints: Constraints

    def plain(self) -> dict[str, Any]:
        """What a pickle holds: no class of ours, so that private layout is free to change."""
        names = {"agents": self.agents.names, "items": self.items.names}
        return {**names, "constraints": self.constraints.stored()}


def common_parts(state: dict[str, Any]) -> tuple[Labels, Labels, Constraints]:
    """The fields of `Contents` from a pickle, which may be the first release's."""
    if "_agents" in state:
        agents, items = state["_agents"].names, state["_items"].names
        stored = {k: v for k, v in vars(state["_constraints"]).items() if v is not None}
        if "forbidden" in stored:
            stored["forbidden"] = list(zip(*stored["forbidden"].nonzero(), strict=True))
    else:
        agents, items, stored = state["agents"], state["items"], state["constraints"]
    labels = Labels("agent", agents), Labels("item", items)
    return *labels, Constraints.restored(stored, *labels)


C_co = TypeVar("C_co", bound=Contents, covariant=True)


class Instance(Generic[C_co]):
    """The public face of some `Contents`."""

    _contents: C_co

    @property
    def agents(self) -> Sequence[Any]:
        """The agents' labels, in order."""
        return self._contents.agents.names

    @property
    def items(self) -> Sequence[Any]:
        """The items' labels, in order."""
        return self._contents.items.names

    def __getstate__(self) -> dict[str, Any]:
        return self._contents.plain()

    def __repr__(self) -> str:
        agents, items = counted(len(self.agents), "agent"), counted(len(self.items), "item")
        return f"<{type(self).__name__}: {agents}, {items}>"


def contents(instance: Instance[C_co]) -> C_co:
    """The one way in for other packages."""
    return instance._contents
