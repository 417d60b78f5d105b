"""Long tables, which have a row for each pair of an agent and an item."""

from typing import Any

from fairsub._errors import InputError
from fairsub._files.limits import require_size
from fairsub._files.options import FORBIDDEN, Options, word_of
from fairsub._files.tables.grid import Grid, is_number
from fairsub._files.tables.headings import AGENT, ITEM, SERIAL, VALUE
from fairsub._files.tables.layout import is_label
from fairsub._files.tables.scores import BARRING
from fairsub._files.tables.totals import is_total, real_lines
from fairsub._files.tables.values import Values, from_cells, interpret

_TICKED = ("yes", "y", "true", "1", "x", "✓", *BARRING)
_UNTICKED = ("", "no", "n", "false", "0", "-", "none")


def long_columns(grid: Grid, options: Options) -> tuple[list[int], bool] | None:
    """The agent, item and value columns of a long table, and whether it has a header."""
    if options.layout == "wide":
        return None
    top = [word_of(cell) for cell in grid.rows[0]]
    headed = [_column_headed(top, kind) for kind in (AGENT, ITEM, VALUE)]
    known = [column for column in headed if column is not None]
    if len(known) == 3 and options.header is not False:
        if options.agents_in_columns:
            options.notes.append("the headings say who the agents are, not --agents-in-columns")
        return known, True
    if len(top) != 3:
        if options.layout == "long":
            raise InputError(
                f"a long table has the columns agent, item and value, not {len(top)} columns"
            )
        return None
    body, value = grid.rows[1:], grid.rows[0][2]
    labelled = 2 * sum(is_label(row[1], options) for row in body) > len(body) > 0
    repeats = len({row[0] for row in body}) < len(body)
    numbered = not repeats and SERIAL.fullmatch(top[0]) and AGENT.fullmatch(top[1])
    likely = labelled and not numbered and (repeats or is_number(body[0][2]))
    if options.layout != "long" and not likely:
        return None
    header = options.header
    if header is None:
        header = is_label(value, options) and all(row[2] != value for row in body)
    agent, item = headed[:2] if header else (None, None)
    if options.agents_in_columns or agent == 1 or item == 0:
        return [1, 0, 2], header
    if header and agent != 0 and item != 1:
        options.notes.append(
            f"{grid.place(0, 0)} ({grid.rows[0][0]!r}) is taken to head the agents; if they are in "
            "the next column, pass --agents-in-columns"
        )
    return [0, 1, 2], header


def _column_headed(top: list[str], kind: Any) -> int | None:
    """The one column with such a heading. Names go before ids."""
    columns = [k for k, word in enumerate(top) if kind.fullmatch(word)]
    if len(columns) > 1 and len(top) > 3:
        columns = [k for k in columns if not SERIAL.fullmatch(top[k])]
    return columns[0] if len(columns) == 1 else None


def read_long(grid: Grid, columns: list[int], header: bool, options: Options) -> Values:
    rows = []
    for r in range(header, len(grid.rows)):
        pair = [grid.rows[r][c] for c in columns[:2]]
        if options.totals != "keep" and any(pair) and all(x == "" or is_total(x) for x in pair):
            options.notes.append(f"{grid.place(r, columns[2])} holds a total and is left out")
        else:
            rows.append(r)
    body = grid.part(rows, columns)
    for r in _barred(grid, rows, columns, options):
        body.rows[r][2] = FORBIDDEN
    agents, items = (_first_rows(body, c) for c in (0, 1))
    who, what = list(agents), list(items)
    cells = _spread(body, who, what, options)
    real, things = real_lines(
        cells,
        (who, what),
        (
            lambda i: f"{body.place(agents[who[i]], 0)} ({who[i]!r})",
            lambda e: f"{body.place(items[what[e]], 1)} ({what[e]!r})",
        ),
        options,
    )
    if (len(real), len(things)) != (len(who), len(what)):
        cells = [[cells[i][e] for e in things] for i in real]
        who, what = [who[i] for i in real], [what[e] for e in things]
    return from_cells(cells, who, what, lambda i, e: f"the pair ({who[i]!r}, {what[e]!r})", options)


def _barred(grid: Grid, rows: list[int], columns: list[int], options: Options) -> list[int]:
    """The positions among `rows` that another column marks as conflicts."""
    barred = []
    for c in sorted(set(range(len(grid.rows[0]))) - set(columns)):
        title, words = word_of(grid.rows[0][c]), [word_of(grid.rows[r][c]) for r in rows]
        ticks = _TICKED if title.rstrip("?") in BARRING else BARRING
        for r, word in zip(rows, words, strict=True):
            if ticks is _TICKED and word not in _TICKED + _UNTICKED:
                raise InputError(f"{grid.place(r, c)} holds {grid.rows[r][c]!r}; write yes or no")
        barred += (marked := [k for k, word in enumerate(words) if word in ticks])
        fate = "that rules pairs out" if marked else "that is left out"
        options.notes.append(f"{grid.place(0, c)} ({grid.rows[0][c]!r}) heads a column {fate}")
    return barred


def _first_rows(body: Grid, column: int) -> dict[str, int]:
    """Each name in a column, and the row where it first stands."""
    first: dict[str, int] = {}
    for r, row in enumerate(body.rows):
        if row[column] == "":
            raise InputError(f"{body.place(r, column)} is blank, but needs a name")
        first.setdefault(str(row[column]), r)
    return first


def _spread(body: Grid, who: list[str], what: list[str], options: Options) -> list[list[Any]]:
    """The interpreted cells of the wide table that says the same."""
    require_size(len(who), len(what))
    agents, items = ({name: k for k, name in enumerate(names)} for names in (who, what))
    # One blank more than the file has, which learns what the pairs that it leaves out mean.
    listed = [[row[2]] for row in body.rows] + [[""]] * (len(body.rows) < len(who) * len(what))
    values = interpret(listed, lambda r, _: body.place(r, 2), options, body.delimiter)
    cells = [[values[-1][0]] * len(what) for _ in who]
    seen: dict[tuple[int, int], int] = {}
    for r, (agent, item, _) in enumerate(body.rows):
        i, e = agents[str(agent)], items[str(item)]
        if (before := seen.setdefault((i, e), r)) != r:
            raise InputError(
                f"{body.place(before, 2)} and {body.place(r, 2)} both give the value of "
                f"{item!r} to {agent!r}; keep one of them"
            )
        cells[i][e] = values[r][0]
    return cells
