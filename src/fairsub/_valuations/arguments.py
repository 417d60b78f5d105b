"""The forms in which constraints are given: counts, and pairs of an agent and an item."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fairsub._errors import InputError, counted
from fairsub._valuations.frames import is_frame, is_numbered, read_frame
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Array, Indices, as_number, frozen


def read_counts(argument: str, given: Any, labels: Labels, default: int) -> Indices:
    """From one number for all, a number each, or {label: number}."""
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


def read_mask(given: Any, agents: Labels, items: Labels) -> Array:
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
    return frozen(mask)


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
