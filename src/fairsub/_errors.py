"""The errors that fairsub raises, and help with wording them."""

import importlib
from collections.abc import Callable, Iterable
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


class InfeasibleError(InputError):
    """No allocation meets the constraints, the budget or the fairness that was asked for.

    Attributes:
        proven: False if a search merely found none.

    >>> try:
    ...     fairsub.allocate([[5], [5]], budget=1)
    ... except fairsub.InfeasibleError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    no allocation exists within the budget of 1; ... the least subsidy possible is 5
    """

    def __init__(self, message: str, *, proven: bool = True) -> None:
        super().__init__(message)
        self.proven = proven


class ReadingNote(UserWarning):
    """Something that `read` had to assume. It names the option that would change it.

    >>> issubclass(fairsub.ReadingNote, UserWarning)
    True
    """


def listing(labels: Iterable[object], most: int = 8, show: Callable[[Any], str] = repr) -> str:
    """Labels for a message, cut short when there are many."""
    names = [show(label) for label in labels]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return ", ".join(names)


def in_a_list(label: object) -> str:
    """A label as text, in quotes if a comma would make it look like two."""
    text = str(label)
    return f'"{text}"' if "," in text and not isinstance(label, tuple) else text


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
