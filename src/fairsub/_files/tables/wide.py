"""From a grid to values. A wide table has a row for each agent and a column for each item."""

from typing import Any

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of
from fairsub._files.tables.grid import Grid
from fairsub._files.tables.headings import ITEM, PROPERTY
from fairsub._files.tables.layout import has_header, has_names, with_names_first
from fairsub._files.tables.long import long_columns, read_long
from fairsub._files.tables.totals import real_lines
from fairsub._files.tables.values import Values, from_cells, interpret


def read_table(grid: Grid, options: Options) -> Values:
    if long := long_columns(grid, options):
        return read_long(grid, *long, options)
    header = has_header(grid, options)
    grid = with_names_first(grid, options) if header else grid
    names = has_names(grid, header, options)
    if options.agents_in_columns:
        grid, header, names = grid.turn(), names, header
    elif header and names and ITEM.fullmatch(word_of(grid.rows[0][0])):
        options.notes.append(
            f"{grid.place(0, 0)} says {grid.rows[0][0]!r}, but rows are read as agents; if they "
            "are items, pass --agents-in-columns"
        )
    return _read_wide(grid, header, names, options)


def _read_wide(grid: Grid, header: bool, names: bool, options: Options) -> Values:
    body = grid.part(range(header, len(grid.rows)), range(names, len(grid.rows[0])))
    if not body.rows:
        raise InputError("there are no agents; give a row of values for each")
    agents = [str(row[0]) for row in grid.rows[header:]] if names else None
    items = [str(cell) for cell in grid.rows[0][names:]] if header else None

    def place(row: int, column: int) -> str:
        whose = [labels[k] for labels, k in ((agents, row), (items, column)) if labels]
        return body.place(row, column) + (f" ({', '.join(map(repr, whose))})" if whose else "")

    def row_place(row: int) -> str:
        return grid.place(row + header, 0) + (f" ({agents[row]!r})" if agents else "")

    def column_place(column: int) -> str:
        return grid.place(0, column + names) + (f" ({items[column]!r})" if items else "")

    cells = interpret(body.rows, place, options, grid.delimiter)
    rows, columns = real_lines(cells, (agents, items), (row_place, column_place), options)
    return from_cells(
        [[cells[r][c] for c in columns] for r in rows],
        agents and _labels(agents, rows, "agent", row_place, options),
        items and _labels(items, columns, "item", column_place, options),
        lambda r, c: place(rows[r], columns[c]),
        options,
    )


def _labels(
    labels: list[str], kept: list[int], noun: str, place: Any, options: Options
) -> list[str]:
    seen: dict[str, int] = {}
    for k in kept:
        if labels[k] == "":
            raise InputError(f"{place(k)} is blank, but each {noun} needs a name")
        if PROPERTY.fullmatch(word_of(labels[k])):
            options.notes.append(f"{place(k)} is read as an {noun}; if it is not one, delete it")
        if seen.setdefault(labels[k], k) != k:
            raise InputError(
                f"{place(k)} is a duplicate of {place(seen[labels[k]])}; give each {noun} its own "
                "name, or pass --layout long if there is a row for each agent and item"
            )
    return list(seen)
