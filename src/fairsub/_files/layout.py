"""Telling a table's header, names and form from its cells."""

import re
from itertools import pairwise
from typing import Any

from fairsub._errors import InputError
from fairsub._files.grid import Grid, is_number, is_text
from fairsub._files.options import Options, word_of
from fairsub._files.scores import BARRING, BIDS

_ID = r"(?:[ _-]?(?:id|no\.?|nr\.?|number|name))?s?"
AGENT = re.compile(
    "(?:agent|person|people|heir|reviewer|bidder|user|student|voter|player|member|employee|worker"
    rf"|staff|participant|who|name|id|no\.?|nr\.?|number|index|#){_ID}"
    r"|.*[ _]id|unnamed: 0|.*[\\/].*"
)
ITEM = re.compile(
    "(?:item|good|chore|task|duty|duties|paper|submission|course|project|object|asset|lot|shift"
    rf"|alternative){_ID}"
)
_VALUE = re.compile(
    "(?:value|valuation|bid|cost|score|rating|utility|points|rank|preference|worth)s?"
)
_REMARKS = re.compile("(?:remark|note|comment|description)s?")


def _is_label(cell: Any, options: Options) -> bool:
    """Text that cannot be a value."""
    words = (*BARRING, *BIDS, *(options.scores if isinstance(options.scores, dict) else ()))
    return is_text(cell) and word_of(cell) not in words and any(map(str.isalpha, cell))


def _is_corner(cell: Any) -> bool:
    return cell == "" or any(kind.fullmatch(word_of(cell)) for kind in (AGENT, ITEM))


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
    labels = sum(_is_label(cell, options) for cell in cells)
    below = [row[0] for row in grid.rows[1:]]
    if corner == "":  # Under a blank corner, names or else distinct ids.
        return bool(labels) or any(map(is_text, below)) or len(set(below)) == len(below) > 0
    if _is_corner(corner) or 2 * labels > len(cells) or (labels and is_text(corner)):
        return True
    if _is_label(corner, options) and below and not any(map(is_text, below)):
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
    """Under a header: bring a column of names to the front, and leave remarks out."""
    columns = list(range(len(grid.rows[0])))
    nameless = not _is_corner(grid.rows[0][0]) and not any(is_text(row[0]) for row in grid.rows[1:])
    for c in columns[1:]:
        title, cells = word_of(grid.rows[0][c]), [row[c] for row in grid.rows[1:]]
        if any(map(is_number, cells)):
            continue
        if _REMARKS.fullmatch(title):
            options.notes.append(f"{grid.place(0, c)} heads a column of remarks, which is left out")
            columns.remove(c)
        elif nameless and AGENT.fullmatch(title) and all(_is_label(x, options) for x in cells):
            columns.insert(0, columns.pop(columns.index(c)))
    return grid.part(range(len(grid.rows)), columns)


def has_names(grid: Grid, header: bool, options: Options) -> bool:
    if options.names is not None:
        return options.names
    corner, first = grid.rows[0][0], [row[0] for row in grid.rows[header:]]
    labels = sum(_is_label(cell, options) for cell in first)
    if 2 * labels > sum(map(is_number, first)) or (header and corner == ""):
        return True
    if not header:
        return False
    siblings = {re.sub(r"\d+|\b\w$", "", word_of(cell)).strip() for cell in grid.rows[0]}
    if _is_corner(corner) and len(siblings) > 1:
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


def long_columns(grid: Grid, options: Options) -> tuple[list[int], bool] | None:
    """The agent, item and value columns of a long table, and whether it has a header."""
    top = [word_of(cell) for cell in grid.rows[0]]
    if options.layout == "wide":
        return None
    found = [
        [k for k, word in enumerate(top) if kind.fullmatch(word)] for kind in (AGENT, ITEM, _VALUE)
    ]
    columns = [places[0] for places in found if len(places) == 1]
    if len(set(columns)) == 3 and options.header is not False:
        return columns, True
    if len(top) != 3:
        if options.layout == "long":
            raise InputError(
                f"a long table has the columns agent, item and value, not {len(top)} columns"
            )
        return None
    body = grid.rows[1:]
    labelled = 2 * sum(_is_label(row[1], options) for row in body) > len(body) > 0
    repeats = len({row[0] for row in body}) < len(body)
    if options.layout != "long" and not (labelled and (repeats or is_number(body[0][2]))):
        return None
    value = grid.rows[0][2]
    header = _is_label(value, options) and all(row[2] != value for row in body)
    return [0, 1, 2], header if options.header is None else options.header
