"""Telling a table's header and names from its cells."""

import re
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of
from fairsub._files.tables.grid import Grid, is_number, is_text
from fairsub._files.tables.headings import (
    AGENT,
    IDENTITY,
    REMARKS,
    SERIAL,
    SUBHEADING,
    heading,
    is_corner,
)
from fairsub._files.tables.scores import WORDS

_DATE_TIME_OR_CODE = re.compile(r"[0-9]{1,4}[-./:_][0-9]{1,2}(?:[-./:_ ]+[0-9]{1,4})*\.?")


def is_label(cell: Any, options: Options) -> bool:
    """Text that cannot be a value."""
    if not is_text(cell) or isinstance(cell, tuple):
        return isinstance(cell, tuple)
    word = word_of(cell)
    if word in WORDS or (isinstance(options.scores, dict) and word in options.scores):
        return False
    return any(map(str.isalpha, cell)) or bool(_DATE_TIME_OR_CODE.fullmatch(word))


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
    named = options.agent_column, options.item_column, *(options.columns or ())
    top = set(map(word_of, grid.rows[0][1:]))
    if any(
        isinstance(name, str) and is_label(name, options) and word_of(name) in top for name in named
    ):
        return True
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


def with_one_header(grid: Grid, options: Options) -> Grid:
    """Join the rows that name the items together, as a day and a time do."""
    rows = grid.rows
    while options.header is not False and len(rows) > 2 and _continues(rows[0], rows[1], options):
        if rows is grid.rows:
            options.notes.append(f"{grid.place(1, 0)} starts a second row of headings")
        upper, lower = rows[:2]
        spread = [upper[0], *accumulate(upper[1:], lambda left, cell: left if cell == "" else cell)]
        if len(rows) > 3 and _continues(lower, rows[2], options):
            lower = [lower[0], *_spread_under(spread[1:], lower[1:])]
        joined = [a if a == b else f"{a} {b}".strip() for a, b in zip(spread, lower, strict=True)]
        rows = [[upper[0] or str(lower[0]) * is_corner(lower[0]), *joined[1:]], *rows[2:]]
    lost = len(grid.rows) - len(rows)
    if lost:
        options.header = True
    return replace(grid, rows=rows, row_numbers=grid.row_numbers[:1] + grid.row_numbers[1 + lost :])


def _spread_under(upper: list[Any], lower: list[Any]) -> list[Any]:
    """A blank heading repeats the one to its left, if they have the same one above."""
    spread = lower.copy()
    for c in range(1, len(lower)):
        if lower[c] == "" and upper[c] == upper[c - 1]:
            spread[c] = spread[c - 1]
    return spread


def _continues(upper: list[Any], lower: list[Any], options: Options) -> bool:
    cells = [cell for cell in lower[1:] if cell != ""]
    if not any(is_label(cell, options) for cell in upper[1:]):
        return False
    if SUBHEADING.fullmatch(word_of(lower[0])) and not options.agents_in_columns:
        return True
    shared = lower[0] in ("", upper[0]) or (upper[0] == "" and is_corner(lower[0]))
    return (
        shared
        and bool(cells)
        and all(is_label(cell, options) for cell in cells)
        and (lower[0] == "" or is_corner(lower[0]))
    )


def with_names_first(grid: Grid, options: Options) -> Grid:
    """Under a header: bring a column of names to the front, and leave ids and remarks out."""
    top, *body = grid.rows
    columns = list(range(len(top)))

    def leave_out(c: int, what: str) -> None:
        options.notes.append(f"{grid.place(0, c)} heads a column of {what}, which is left out")
        columns.remove(c)

    nameless = options.names is not False and not any(is_text(row[0]) for row in body)
    for c in columns[1:] if body else ():
        title, cells = heading(top[c]), [row[c] for row in body]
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
        elif IDENTITY.fullmatch(title) and not nameless and options.names is not False:
            leave_out(c, "ids")
        elif SERIAL.fullmatch(title) and distinct and options.names is not False:
            if nameless and not is_corner(top[0]):
                columns.insert(0, columns.pop(columns.index(c)))
                nameless = False
            else:
                leave_out(c, "ids")
    return grid.with_columns(columns)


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
