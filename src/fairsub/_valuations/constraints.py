"""Limits on who may hold what."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairsub._errors import InputError, counted
from fairsub._valuations.frames import is_frame, is_numbered, read_frame
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Array, Indices, as_number, frozen

MOST_COPIES = 100_000_000
"""The most copies of all items together."""


@dataclass(frozen=True)
class Constraints:
    """By index, with None where a kind of limit is absent. A slot is one copy of an item."""

    m: int
    forbidden: Array | None = None
    copies: Indices | None = None
    capacities: Indices | None = None
    clashes: Indices | None = None
    complete: bool = True

    @property
    def names(self) -> list[str]:
        """The arguments that are in force."""
        kinds = ("forbidden", "copies", "capacities", "clashes")
        used = [kind for kind in kinds if getattr(self, kind) is not None]
        return used if self.complete else [*used, "complete=False"]

    @property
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

    def among(self, items: Indices, capacities: Indices | None) -> "Constraints":
        """The limits on some of the items, clashes aside, with new capacities."""
        return Constraints(
            len(items),
            None if self.forbidden is None else self.forbidden.take(items, axis=1),
            None if self.copies is None else self.copies[items],
            capacities,
            None,
            self.complete,
        )

    def items_in(self, slots: Indices) -> Indices:
        return slots if self.slot_items is None else self.slot_items[slots]


def read_constraints(
    agents: Labels,
    items: Labels,
    *,
    forbidden: Any = None,
    copies: Any = None,
    capacities: Any = None,
    clashes: Any = None,
    complete: bool = True,
) -> Constraints:
    """Check the arguments of `Additive`, and drop those that limit nothing."""
    if not isinstance(complete, bool | np.bool_):
        raise InputError(f"complete must be True or False, not {complete!r}")
    copies = _counts("copies", copies, items, default=1)
    if copies is not None and copies.sum() > MOST_COPIES:
        raise InputError(f"copies: there are more than {MOST_COPIES:,} in all, which is the limit")
    capacities = _counts("capacities", capacities, agents, default=len(items))
    return Constraints(
        len(items),
        _forbidden(forbidden, agents, items),
        None if copies is None or (copies == 1).all() else copies,
        None if capacities is None or (capacities >= len(items)).all() else capacities,
        _clashes(clashes, items),
        bool(complete),
    )


def _counts(argument: str, given: Any, labels: Labels, default: int) -> Indices | None:
    """From one number for all, a number each, or {label: number}."""
    if given is None:
        return None
    if hasattr(given, "items"):  # a mapping, or a pandas Series
        listed: list[Any] = [default] * len(labels)
        for label, count in given.items():
            listed[labels.index(label, argument)] = count
    elif isinstance(given, str) or not np.iterable(given):
        listed = [given] * len(labels)
    else:
        listed = list(given)
    if len(listed) != len(labels):
        raise InputError(
            f"{argument}: {counted(len(listed), 'number')} for "
            f"{counted(len(labels), labels.noun)}; give one each, or one for all"
        )
    for position, count in enumerate(listed):
        number = as_number(count)
        if number is None or number < 0 or number != int(number):
            raise InputError(
                f"{argument}: {labels.describe(position)} has {count!r}; "
                "it must be a whole number from 0 up"
            )
    return frozen(np.array([min(int(count), 2**31) for count in listed], np.int64))


def _forbidden(given: Any, agents: Labels, items: Labels) -> Array | None:
    if given is None:
        return None
    shape = len(agents), len(items)
    if isinstance(given, Mapping):
        mask: Array = np.zeros(shape, bool)
        for agent, barred in given.items():
            if isinstance(barred, str) or not isinstance(barred, Iterable):
                raise InputError(f"forbidden: agent {agent!r} needs a list of items")
            row = mask[agents.index(agent, "forbidden")]
            row[[items.index(item, "forbidden") for item in barred]] = True
    elif is_frame(given):
        cells, rows, columns = read_frame(given, "forbidden")
        places = np.ix_(_places(rows, agents), _places(columns, items))
        mask = np.zeros(shape, bool)
        mask[places] = _booleans(cells, places[0].size, places[1].size)
    else:
        mask = _booleans(given, *shape)
    return frozen(mask) if mask.any() else None


def _places(own: Sequence[Any], labels: Labels) -> Indices:
    """Where a frame's rows or columns belong: by label if both sides have labels."""
    foreign = len(own) == len(labels) and not all(label in labels for label in own)
    if foreign and (is_numbered(own) or is_numbered(labels.names)):
        return np.arange(len(labels))
    own = Labels(labels.noun, own).names
    return np.array([labels.index(label, "forbidden") for label in own], np.int64)


def _booleans(given: Any, n: int, m: int) -> Array:
    try:
        mask = np.array(given, order="C")
    except ValueError:
        mask = np.empty(0)
    fits = mask.shape == (n, m) and mask.dtype.kind in "biuf" and np.isin(mask, (0, 1)).all()
    if not fits or (m == 2 and mask.dtype != bool and isinstance(given[0], tuple)):  # index pairs
        raise InputError(f"forbidden must be {n} rows of {m} booleans, or {{agent: [items]}}")
    return mask.astype(bool)


def _clashes(given: Any, items: Labels) -> Indices | None:
    if given is None:
        return None
    pairs = set()
    for pair in given if isinstance(given, Iterable) else [given]:
        is_pair = isinstance(pair, Iterable) and not isinstance(pair, str)
        both = sorted(items.index(item, "clashes") for item in pair) if is_pair else []
        if len(both) != 2 or both[0] == both[1]:
            raise InputError(f"clashes: {pair!r} is not a pair of two different items")
        pairs.add(tuple(both))
    return frozen(np.array(sorted(pairs), np.int64)) if pairs else None
