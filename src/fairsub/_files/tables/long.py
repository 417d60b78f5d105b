"""Long tables, which have a row for each pair of an agent and an item."""

import shlex
from itertools import groupby
from typing import Any

import numpy as np

from fairsub._errors import InputError, listing
from fairsub._files.options import Options, word_of
from fairsub._files.tables.body import Body, Coded, IrregularError, body_of
from fairsub._files.tables.columns import (
    column_named,
    columns_named,
    flag_of,
    noun_of,
    numbers_by_label,
)
from fairsub._files.tables.doubts import question_direction
from fairsub._files.tables.grid import Grid, cell_name, is_number
from fairsub._files.tables.headings import AGENT, ITEM, SERIAL, VALUE, heading
from fairsub._files.tables.layout import is_label
from fairsub._files.tables.numerals import currency_in
from fairsub._files.tables.pairs import Names, from_pairs
from fairsub._files.tables.scores import BARRING, LEVELS
from fairsub._files.tables.totals import is_total
from fairsub._files.tables.values import Values, interpret
from fairsub._valuations.numbers import Array

_TICKED = ("yes", "y", "true", "1", "x", "✓", *BARRING)
_UNTICKED = ("", "no", "n", "false", "0", "-", "none")


def long_columns(grid: Grid, options: Options) -> tuple[list[int], bool] | None:
    """The agent, item and value columns of a long table, and whether it has a header."""
    if options.layout == "wide":
        return None
    top = [heading(cell) for cell in grid.rows[0]]
    headed = [_column_headed(top, kind) for kind in (AGENT, ITEM, VALUE)]
    named = [
        column_named(flag_of(x), getattr(options, x), grid)
        for x in ("agent_column", "item_column", "value_column")
    ]
    if (
        named[2] is not None
        or None not in named[:2]
        or (options.layout == "long" and named != [None] * 3)
    ):
        return _as_named(grid, named, headed, options)
    known = [column for column in headed if column is not None]
    if len(known) == 3 and options.header is not False:
        if options.agents_in_columns:
            options.notes.append("the headings say who the agents are, not --agents-in-columns")
        return _as_named(grid, named, headed, options) if named != [None] * 3 else (known, True)
    if len(top) != 3:
        if options.layout == "long":
            raise InputError(
                f"it has {len(top)} columns; name the three that count with --agent-column, "
                "--item-column and --value-column"
            )
        return None
    order = sorted(range(3), key=lambda column: column not in named)
    if options.layout != "long" and not _looks_long(grid.with_columns(order), options):
        return None
    if named != [None] * 3:
        return _as_named(grid, named, [None] * 3, options)
    header = _has_header(grid, 2, options)
    agent, item = headed[:2] if header else (None, None)
    if options.agents_in_columns or agent == 1 or item == 0:
        return [1, 0, 2], header
    if header and agent != 0 and item != 1:
        options.notes.append(
            f"{grid.titled(0)} is taken to head the agents; if they are in the next column, pass "
            "--agents-in-columns"
        )
    return [0, 1, 2], header


def _as_named(
    grid: Grid, named: list[int | None], headed: list[int | None], options: Options
) -> tuple[list[int], bool]:
    """What is not named is found by its heading, or is what is left."""
    columns = [
        a if a is not None else None if b in named else b
        for a, b in zip(named, headed, strict=True)
    ]
    left = [c for c in range(len(grid.rows[0])) if c not in columns]
    if len(left) != columns.count(None) > 0 or len({*columns, None}) < 4 - columns.count(None):
        raise InputError(
            "a long table needs three different columns; name them with --agent-column, "
            f"--item-column and --value-column. The first row has {listing(grid.rows[0], 12)}"
        )
    found = [left.pop(0) if column is None else column for column in columns]
    given = options.agent_column, options.item_column, options.value_column
    by_heading = any(isinstance(name, str) and not name.strip().isdigit() for name in given)
    return found, (by_heading and options.header is not False) or _has_header(
        grid, found[2], options
    )


def _has_header(grid: Grid, values: int, options: Options) -> bool:
    if options.header is not None:
        return options.header
    top = grid.rows[0][values]
    return is_label(top, options) and word_of(top) not in LEVELS and top not in grid.column(values)


def _looks_long(grid: Grid, options: Options) -> bool:
    """For three columns. Where the first two could be ids or values, it asks."""
    top, body = list(map(heading, grid.rows[0])), grid.rows[1:]
    labelled = 2 * sum(is_label(row[1], options) for row in body) > len(body) > 0
    repeats = len({row[0] for row in body}) < len(body)
    numbered = not repeats and SERIAL.fullmatch(top[0]) and AGENT.fullmatch(top[1])
    if labelled:
        return not numbered and (repeats or is_number(body[0][2]))
    rows = body if is_label(grid.rows[0][2], options) else grid.rows
    if not options.settled and options.names is None and _could_be_ids(rows):
        raise InputError(
            f"{grid.place(0, 0)} and {grid.place(0, 1)} could head the ids of agents and items, or "
            "values; say which with --layout long or --layout wide"
        )
    return False


def _could_be_ids(rows: list[list[Any]]) -> bool:
    """Distinct pairs of whole numbers, in groups by one of the two."""
    if len(rows) < 4 or not all(str(cell).isdecimal() for row in rows for cell in row[:2]):
        return False
    pairs = [(str(row[0]), str(row[1])) for row in rows]
    runs = [len(list(groupby(side))) for side in zip(*pairs, strict=True)]
    kinds = [len(set(side)) for side in zip(*pairs, strict=True)]
    grouped = any(
        run == kind and 2 * kind <= len(rows) for run, kind in zip(runs, kinds, strict=True)
    )
    other = not all(str(row[2]).isdecimal() for row in rows)
    return (
        len(set(pairs)) == len(pairs)
        and min(kinds) > 1
        and (grouped or (other and max(kinds) < len(rows)))
    )


def _column_headed(top: list[str], kind: Any) -> int | None:
    """The one column with such a heading. Names go before ids."""
    columns = [k for k, word in enumerate(top) if kind.fullmatch(word)]
    if len(columns) > 1 and len(top) > 3:
        columns = [k for k in columns if not SERIAL.fullmatch(top[k])]
    return columns[0] if len(columns) == 1 else None


def read_long(grid: Grid, columns: list[int], header: bool, options: Options) -> Values:
    aside = {x: columns_named(flag_of(x), name, grid)[0] for x, name in options.aside.items()}
    others = [c for c in range(len(grid.rows[0])) if c not in columns]
    body = _without_totals(
        body_of(grid, header, columns[:2] + others, columns[2:], options), grid, columns, options
    )
    if not len(body.row_numbers):
        raise InputError("there are no agents; give a row for each agent and item")

    def place(k: int, which: int) -> str:
        return cell_name(body.row_numbers[k], grid.column_numbers[columns[which]])

    sides = {"agent": Names.of(body.words[0]), "item": Names.of(body.words[1])}
    for which, names in enumerate(sides.values()):
        if "" in names.labels:
            blank = place(names.first(names.labels.index("")), which)
            raise IrregularError if grid.rest else InputError(f"{blank} is blank, but needs a name")
    cells = interpret(body.values, lambda k, _: place(k, 2), options, grid.delimiter).part(
        (slice(None), 0)
    )
    words = dict(zip(others, body.words[2:], strict=True))
    for column in (column for column in others if column not in aside.values()):
        barred = _barred(grid, column, header, words[column], body, options)
        cells = cells._replace(
            numbers=np.where(barred, 0, cells.numbers),
            blank=cells.blank & ~barred,
            forbidden=cells.forbidden | barred,
        )
    if header:
        title = grid.rows[0][columns[2]]
        options.currency = options.currency or currency_in(str(title))
        question_direction(
            title,
            grid.titled(columns[2]),
            cells,
            f"--value-column {shlex.quote(str(title))}",
            options,
        )
    options.items_first = columns[1] < columns[0]
    limits = {}
    for argument, column in aside.items():
        if column not in words:
            raise InputError(f"{flag_of(argument)}: {grid.titled(column)} is already in use")
        names = sides[noun_of(argument)]
        labels = (names.labels[code] for code in names.codes.tolist())
        limits[argument] = numbers_by_label(
            argument, zip(labels, words[column].cells(), strict=True)
        )
    return from_pairs(sides["agent"], sides["item"], cells, place, options)._replace(limits=limits)


def _without_totals(body: Body, grid: Grid, columns: list[int], options: Options) -> Body:
    """Leave out the rows whose agent and item are each blank or a total."""
    named, blank = (
        [np.array([test(x) for x in side.distinct], bool)[side.codes] for side in body.words[:2]]
        for test in (is_total, lambda cell: cell == "")
    )
    totals = (named[0] | named[1]) & (named[0] | blank[0]) & (named[1] | blank[1])
    if options.totals == "keep" or not totals.any():
        return body
    for number in body.row_numbers[totals][:5]:
        options.notes.append(
            f"{cell_name(number, grid.column_numbers[columns[2]])} holds a total and is left out"
        )
    return Body(
        [each.part(~totals) for each in body.words],
        body.values.part(~totals),
        body.row_numbers[~totals],
    )


def _barred(
    grid: Grid, column: int, header: bool, cells: Coded, body: Body, options: Options
) -> Array:
    """The rows that another column marks as conflicts."""
    words = list(map(word_of, cells.distinct))
    ticks = _TICKED if header and heading(grid.rows[0][column]).rstrip("?") in BARRING else BARRING
    unknown = np.array([word not in _TICKED + _UNTICKED for word in words], bool)[cells.codes]
    for k in np.flatnonzero(unknown)[:1] if ticks is _TICKED else ():
        place = cell_name(body.row_numbers[k], grid.column_numbers[column])
        raise InputError(f"{place} holds {cells.distinct[cells.codes[k]]!r}; write yes or no")
    barred = np.array([word in ticks for word in words], bool)[cells.codes]
    fate = "that rules pairs out" if barred.any() else "that is left out"
    options.notes.append(f"{grid.titled(column)} {'heads' if header else 'starts'} a column {fate}")
    return np.asarray(barred)
