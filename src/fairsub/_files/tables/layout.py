"""Telling a table's header and names from its cells."""

import re
from itertools import pairwise
from typing import Any

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of
from fairsub._files.tables.grid import Grid, is_number, is_text
from fairsub._files.tables.headings import AGENT, REMARKS, SERIAL, is_corner
from fairsub._files.tables.scores import BARRING, BIDS

_DATE_OR_TIME = re.compile(r"[0-9]{1,4}[-./:][0-9]{1,2}(?:[-./: ]+[0-9]{1,4})*\.?")


def is_label(cell: Any, options: Options) -> bool:
    """Text that cannot be a value."""
    words = (*BARRING, *BIDS, *(options.scores if isinstance(options.scores, dict) else ()))
    return (
        is_text(cell)
        and word_of(cell) not in words
        and (any(map(str.isalpha, cell)) or bool(_DATE_OR_TIME.fullmatch(cell)))
    )


def _rising_integers(cells: list[Any]) -> list[int]:
    numbers = [int(text) for text in map(str, cells) if re.fullmatch("[0-9]{1,18}", text)]
    rising = len(numbers) == len(cells) > 1 and all(a < b for a, b in pairwise(numbers))
    return numbers if rising else []


def _is_serial(cells: list[Any]) -> bool:
    numbers = _rising_integers(cells)
    return len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1


def _could_be_ids(cells: list[Any], below: list[list[Any]]) -> bool:
    """Rising numbers of three digits or more, in a series or above only smaller ones."""
    ids = _rising_integers(cells)
    large = any(re.match("[0-9]{3}", str(cell)) for row in below for cell in row[1:])
    return bool(ids) and ids[0] > 99 and (_is_serial(cells) or not large)


def has_header(grid: Grid, options: Options) -> bool:
    if options.header is not None:
        return options.header
    corner, *cells = grid.rows[0]
    labels = sum(is_label(cell, options) for cell in cells)
    below = [row[0] for row in grid.rows[1:]]
    if corner == "":  # Under a blank corner, names or else distinct ids.
        return bool(labels) or any(map(is_text, below)) or len(set(below)) == len(below) > 0
    if is_corner(corner) or 2 * labels > len(cells) or (labels and is_text(corner)):
        return True
    if is_label(corner, options) and below and not any(map(is_text, below)):
        return True
    if is_text(corner) and _could_be_ids(cells, grid.rows[1:]):
        raise InputError(
            f"{grid.place(0, 1)} and those beside it could be the items' ids or the values of "
            f"{corner!r}; say which with --header or --no-header"
        )
    if is_text(corner) or _is_serial(grid.rows[0]):
        options.notes.append(
            f"{grid.place(0, 0)} starts a row of values, not of names (--header changes that)"
        )
    return False


def with_names_first(grid: Grid, options: Options) -> Grid:
    """Under a header: bring a column of names to the front, and leave ids and remarks out."""
    top, *body = grid.rows
    columns = list(range(len(top)))

    def leave_out(c: int, what: str) -> None:
        options.notes.append(f"{grid.place(0, c)} heads a column of {what}, which is left out")
        columns.remove(c)

    nameless = options.names is not False and not any(is_text(row[0]) for row in body)
    for c in columns[1:] if body else ():
        title, cells = word_of(top[c]), [row[c] for row in body]
        distinct = len(set(cells)) == len(cells)
        if REMARKS.fullmatch(title) and not any(map(is_number, cells)):
            leave_out(c, "remarks")
        elif (
            nameless
            and (AGENT.fullmatch(title) or (c == 1 and is_corner(top[0]) and distinct))
            and all(is_label(cell, options) for cell in cells)
            and (len(body) > 1 or AGENT.fullmatch(title))
        ):
            if is_corner(top[0]):
                leave_out(0, "ids")
            columns.insert(0, columns.pop(columns.index(c)))
            nameless = False
        elif SERIAL.fullmatch(title) and distinct and options.names is not False:
            if nameless and not is_corner(top[0]):
                columns.insert(0, columns.pop(columns.index(c)))
                nameless = False
            else:
                leave_out(c, "ids")
    return grid.part(range(len(grid.rows)), columns)


def has_names(grid: Grid, header: bool, options: Options) -> bool:
    if options.names is not None:
        return options.names
    corner, first = grid.rows[0][0], [row[0] for row in grid.rows[header:]]
    labels = sum(is_label(cell, options) for cell in first)
    if 2 * labels > sum(map(is_number, first)) or (header and corner == ""):
        return True
    if not header:
        return False
    siblings = {re.sub(r"\d+|\b\w$", "", word_of(cell)).strip() for cell in grid.rows[0]}
    if is_corner(corner) and len(siblings) > 1:
        return True
    if _is_serial(first):
        raise InputError(
            f"{grid.place(1, 0)} and those after it could be ids or the values of {corner!r}; say "
            "which with --names or --no-names"
        )
    options.notes.append(
        f"{grid.place(0, 0)} ({corner!r}) is taken to head values, not names (--names changes that)"
    )
    return False
