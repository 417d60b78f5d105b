"""From a grid to an instance: wide tables, and long ones with a row for each pair."""

from typing import Any

from fairsub._errors import InputError
from fairsub._files.grid import Grid
from fairsub._files.layout import ITEM, has_header, has_names, long_columns, with_names_first
from fairsub._files.limits import require_size
from fairsub._files.options import Options, word_of
from fairsub._files.totals import is_total, without_totals
from fairsub._files.values import from_cells, interpret
from fairsub._valuations.additive import Additive


def read_table(grid: Grid, options: Options) -> Additive:
    if long := long_columns(grid, options):
        return _read_long(grid, *long, options)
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


def _read_wide(grid: Grid, header: bool, names: bool, options: Options) -> Additive:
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
    rows = without_totals(cells, agents, "agent", row_place, options)
    columns = without_totals(
        list(zip(*(cells[r] for r in rows), strict=True)), items, "item", column_place, options
    )
    return from_cells(
        [[cells[r][c] for c in columns] for r in rows],
        agents and _labels(agents, rows, "agent", row_place),
        items and _labels(items, columns, "item", column_place),
        lambda r, c: place(rows[r], columns[c]),
        options,
    )


def _labels(labels: list[str], kept: list[int], noun: str, place: Any) -> list[str]:
    seen: dict[str, int] = {}
    for k in kept:
        if labels[k] == "":
            raise InputError(f"{place(k)} is blank, but each {noun} needs a name")
        if seen.setdefault(labels[k], k) != k:
            raise InputError(
                f"{place(k)} is a duplicate of {place(seen[labels[k]])}; give each {noun} its own "
                "name, or pass --layout long if there is a row for each agent and item"
            )
    return list(seen)


def _read_long(grid: Grid, columns: list[int], header: bool, options: Options) -> Additive:
    if options.agents_in_columns and not header:
        columns = [columns[1], columns[0], columns[2]]
    rows = []
    for r in range(header, len(grid.rows)):
        if options.totals != "keep" and any(is_total(grid.rows[r][c]) for c in columns[:2]):
            options.notes.append(f"{grid.place(r, columns[2])} holds a total and is left out")
        else:
            rows.append(r)
    body = grid.part(rows, columns)
    agents, items = ({str(row[c]): 0 for row in body.rows} for c in (0, 1))
    require_size(len(agents), len(items))
    agents, items = ({name: k for k, name in enumerate(names)} for names in (agents, items))
    # One blank more than the file has, which learns what the pairs that it leaves out mean.
    listed = [[row[2]] for row in body.rows] + [[""]] * (len(body.rows) < len(agents) * len(items))
    values = interpret(listed, lambda r, _: body.place(r, 2), options, grid.delimiter)
    cells = [[values[-1][0]] * len(items) for _ in agents]
    seen: dict[tuple[int, int], int] = {}
    for r, (agent, item, _) in enumerate(body.rows):
        if "" in (agent, item):
            raise InputError(f"{body.place(r, int(agent != ''))} is blank, but needs a name")
        i, e = agents[str(agent)], items[str(item)]
        if (before := seen.setdefault((i, e), r)) != r:
            raise InputError(
                f"{body.place(before, 2)} and {body.place(r, 2)} both give the value of "
                f"{item!r} to {agent!r}; keep one of them"
            )
        cells[i][e] = values[r][0]
    who, what = list(agents), list(items)
    return from_cells(cells, who, what, lambda i, e: f"the pair ({who[i]!r}, {what[e]!r})", options)
