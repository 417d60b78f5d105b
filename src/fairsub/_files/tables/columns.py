"""Finding the columns, or rows, that the caller names."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Any

from fairsub._base.numbers import Number, as_number, as_written, scalar
from fairsub._constraints.kinds import KINDS
from fairsub._errors import InputError, listing
from fairsub._files.options import TERMS, word_of
from fairsub._files.spelling import option_name
from fairsub._files.tables.grid import Grid
from fairsub._files.tables.numerals import numeral

_LIKE_VALUES = ("endowments", "carry", *TERMS)
"""Their decimals are floats, as those of the values are."""


def matches(name: Any, labels: Sequence[Any]) -> list[int]:
    """Where a name stands among labels, in any letter case. A * stands for any text."""
    if exact := [k for k, label in enumerate(labels) if str(label) == str(name)]:
        return exact
    words, word = list(map(word_of, labels)), word_of(name)
    pattern = word.replace("[", "[[]").replace("?", "[?]")
    return [k for k, each in enumerate(words) if fnmatchcase(each, pattern)]


def names_in(given: Iterable[Any], labels: Sequence[Any]) -> list[Any]:
    """Commas separate names, unless a label has them."""
    lists = ([x] if not isinstance(x, str) or matches(x, labels) else x.split(",") for x in given)
    return [name for names in lists for name in names]


def columns_named(flag: str, name: Any, grid: Grid, *, required: bool = True) -> list[int]:
    """By heading, or else by the column's number in the file, from 1."""
    found = [] if isinstance(name, int) else matches(name, grid.rows[0])
    found = found or [
        c for c, number in enumerate(grid.column_numbers) if str(number) == str(name).strip()
    ]
    if required and not found:
        raise InputError(
            f"{flag}: there is no column {name!r}; the first row has {listing(grid.rows[0], 12)}"
        )
    return found


def noun_of(argument: str) -> str:
    """Whom one of the arguments with a number each is about."""
    if argument in KINDS:
        return KINDS[argument].keyed_by or "item"
    return "item" if argument == "sale_prices" else "agent"


def labels_by_entry(pairs: Iterable[tuple[Any, Any]]) -> dict[str, list[Any]]:
    """From each label and its cell, the labels that have each entry. A blank is no entry."""
    groups: dict[str, list[Any]] = {}
    for label, cell in dict.fromkeys(pairs):
        if cell != "":
            groups.setdefault(word_of(cell), []).append(label)
    return groups


def numbers_by_label(
    argument: str, pairs: Iterable[tuple[Any, Any]], decimal: str | None = None
) -> dict[Any, Number]:
    """From each label and its cell. A blank states nothing, and a repeat must agree."""
    found: dict[Any, Number] = {}
    for label, cell in dict.fromkeys(pairs):
        if word_of(cell) in ("", "-"):
            continue
        if (number := number_in(cell, decimal)) is None:
            raise InputError(
                f"{option_name(argument)}: {label!r} has {cell!r}, which is not a number"
            )
        if argument in _LIKE_VALUES and isinstance(number, Fraction) and "/" not in str(cell):
            number = float(number)
        if found.setdefault(label, number) != number:
            raise InputError(
                f"{option_name(argument)}: {label!r} has both {found[label]} and {number}"
            )
    return found


def number_in(cell: Any, decimal: str | None = None) -> Number | None:
    """A count, a share or an amount, kept exact. The `decimal` mark settles any doubt."""
    if ratio := re.fullmatch(r"([0-9]{1,30}) ?/ ?([1-9][0-9]{0,30})", str(cell)):
        return Fraction(int(ratio[1]), int(ratio[2]))
    found = numeral(str(cell))
    if found is None:
        return None
    mark = decimal if isinstance(cell, str) and decimal in found.readings else None
    number = as_number(found.readings[mark or next(iter(found.readings))])
    return None if number is None else scalar(as_written(number))
