"""The errors that fairsub raises, and help with wording them."""

import importlib
from collections.abc import Iterable
from numbers import Integral
from types import ModuleType
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the argument, the place and the remedy.

    >>> try:
    ...     fairsub.squeeze([[1, float("nan")]])
    ... except fairsub.InputError as error:
    ...     print(error)
    values: agent 0, item 1 is nan; every value must be a finite number
    """


def listing(labels: Iterable[object], most: int = 8) -> str:
    """Labels for a message, cut short when there are many."""
    names = [repr(label) for label in labels]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return ", ".join(names)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs fairsub's extra '{extra}'. In fairsub's source folder, run: "
            f"pip install '.[{extra}]' ({error})"
        ) from error


def whole_number(argument: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{argument} must be a whole number from {least} up, not {value!r}")
    return int(value)
