"""All the constraints of an instance together."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._valuations.kinds import KINDS, Constraint, Held
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Array, Indices


class Constraints:
    """The constraints on m items, by index. A slot is one copy of an item."""

    def __init__(self, m: int, active: Iterable[Constraint | None] = ()) -> None:
        self.m = m
        given = {each.name: each for each in active if each is not None}
        self.active = {name: given[name] for name in KINDS if name in given}

    def replaced(self, given: Mapping[str, Any], agents: Labels, items: Labels) -> "Constraints":
        """With these arguments of `Additive` in place of its own. None removes a constraint."""
        if given.get("complete", True) is None:
            raise InputError("complete must be True or False, not None")
        new = [KINDS[name].parse(x, agents, items) for name, x in given.items() if x is not None]
        return Constraints(self.m, [*self.without(*given).active.values(), *new])

    def without(self, *names: str) -> "Constraints":
        return Constraints(self.m, (x for x in self.active.values() if x.name not in names))

    def plus(self, constraint: Constraint) -> "Constraints":
        """With this one in place of any of its kind."""
        return Constraints(self.m, [*self.active.values(), constraint])

    def itemwise(self) -> "Constraints":
        """Those that limit each item alone."""
        return Constraints(self.m, (each for each in self.active.values() if each.itemwise))

    def restrict(self, items: Indices, outside: Held) -> "Constraints":
        return Constraints(len(items), (x.restrict(items, outside) for x in self.active.values()))

    def violation(self, owner: Indices, agents: Labels, items: Labels) -> str | None:
        """The first constraint that the bundles break, in words. Unallocated items break none."""
        if not self.active:
            return None
        held = self.held(owner)
        faults = (each.violation(held, agents, items) for each in self.active.values())
        return next(filter(None, faults), None)

    def stored(self) -> dict[str, Any]:
        return {name: each.stored() for name, each in self.active.items()}

    @classmethod
    def restored(cls, stored: Mapping[str, Any], agents: Labels, items: Labels) -> "Constraints":
        """From what `stored` gave. Other keys are passed over."""
        kinds = (kind for name, kind in KINDS.items() if name in stored)
        return cls(len(items), (kind.restored(stored[kind.name], agents, items) for kind in kinds))

    def __bool__(self) -> bool:
        return bool(self.active)

    @property
    def names(self) -> list[str]:
        """The arguments that are in force."""
        return [str(each) for each in self.active.values()]

    def _data(self, name: str) -> Array | None:
        return self.active[name].data if name in self.active else None

    @property
    def forbidden(self) -> Array | None:
        return self._data("forbidden")

    @property
    def copies(self) -> Indices | None:
        return self._data("copies")

    @property
    def capacities(self) -> Indices | None:
        return self._data("capacities")

    @property
    def clashes(self) -> Indices | None:
        return self._data("clashes")

    @property
    def complete(self) -> bool:
        return "complete" not in self.active

    @cached_property
    def slots(self) -> int:
        return self.m if self.copies is None else int(self.copies.sum())

    @cached_property
    def slot_items(self) -> Indices | None:
        """The item in each slot; None if slots and items are the same."""
        return None if self.copies is None else np.repeat(np.arange(self.m), self.copies)

    @cached_property
    def first_slots(self) -> Indices | None:
        """Where each item's slots begin, and where the last one's end."""
        return None if self.copies is None else np.concatenate([[0], np.cumsum(self.copies)])

    @cached_property
    def clash_lists(self) -> tuple[Indices, Indices] | tuple[None, None]:
        """Where each item's list of clashing items begins, and those lists end to end."""
        if self.clashes is None:
            return None, None
        items, rivals = self.clashes.ravel(), self.clashes[:, ::-1].ravel()
        starts = np.concatenate([[0], np.cumsum(np.bincount(items, minlength=self.m))])
        return starts, rivals[np.argsort(items, kind="stable")]

    def items_in(self, slots: Indices) -> Indices:
        return slots if self.slot_items is None else self.slot_items[slots]

    def slots_of(self, items: Indices) -> Indices:
        """The slots of these items, which are in ascending order."""
        return items if self.slot_items is None else np.flatnonzero(np.isin(self.slot_items, items))

    def held(self, owner: Indices) -> Held:
        slots = np.flatnonzero(owner >= 0)
        return Held(owner[slots], self.items_in(slots))


def among_arguments(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The constraints among a function's arguments, which must have one of each kind."""
    return {name: arguments[name] for name in KINDS}
