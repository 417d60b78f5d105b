"""From the lines of any format to values: tell the layout, and read it."""

from copy import deepcopy
from itertools import islice

from fairsub._errors import InputError
from fairsub._files.limits import require_size
from fairsub._files.options import Options
from fairsub._files.tables.body import CHUNK, IrregularError
from fairsub._files.tables.choices import has_choices, read_choices
from fairsub._files.tables.columns import columns_named, flag_of, names_in
from fairsub._files.tables.grid import Grid, Lines, make_grid
from fairsub._files.tables.layout import is_label, with_one_header
from fairsub._files.tables.long import long_columns, read_long
from fairsub._files.tables.recognition import as_exported
from fairsub._files.tables.values import Values
from fairsub._files.tables.wide import read_wide
from fairsub._valuations.numbers import clamp

_HEAD = (20, 2000)
"""The fewest and the most rows from which the layout of a large table is told."""


def read_table(lines: Lines, options: Options) -> Values:
    width = max(map(len, islice(lines.rows(), _HEAD[0])), default=1)
    head = clamp(CHUNK // max(width, 1), _HEAD)
    if lines.height > 2 * head:
        trial = deepcopy(options)
        try:
            grid = make_grid(lines, trial, head)
            require_size(lines.height, len(grid.used), sides=False)
            found = _read(grid, trial)
        except IrregularError:
            pass
        else:
            vars(options).update(vars(trial))
            return found
    return _read(make_grid(lines, options), options)


def _read(grid: Grid, options: Options) -> Values:
    if options.layout != "choices":
        grid = with_one_header(grid, options)
    grid = as_exported(_with_joined_names(_without_ignored(grid, options), options), options)
    if has_choices(grid, options):
        return read_choices(grid, options)
    if grid.ragged:
        words = all(is_label(cell, options) for row in grid.rows for cell in row[1:] if cell != "")
        raise InputError(grid.ragged + ". For lists of choices, pass --layout choices" * words)
    if long := long_columns(grid, options):
        for name in options.ignore or ():
            columns_named("--ignore", name, grid)
        return read_long(grid, *long, options)
    return read_wide(grid, options)


def _with_joined_names(grid: Grid, options: Options) -> Grid:
    """Several columns may name an item together, as a date and a shift do; or an agent."""
    for argument in ("agent_column", "item_column"):
        names = names_in([getattr(options, argument)], grid.rows[0])
        if len(names) < 2:
            continue
        if grid.rest:
            raise IrregularError
        first, *others = columns = [columns_named(flag_of(argument), x, grid)[0] for x in names]
        for row in grid.rows:
            row[first] = " ".join(str(row[c]) for c in columns).strip()
        setattr(options, argument, grid.column_numbers[first])
        options.header = True if options.header is None else options.header
        grid = grid.with_columns([c for c in range(len(grid.rows[0])) if c not in others])
    return grid


def _without_ignored(grid: Grid, options: Options) -> Grid:
    """The names that match no column stay in `ignore`, as they may be rows."""
    names = names_in(options.ignore or (), grid.rows[0])
    found = {name: columns_named("--ignore", name, grid, required=False) for name in names}
    ignored = {c for columns in found.values() for c in columns}
    options.ignore = [name for name in names if not found[name]]
    if not ignored:
        return grid
    if len(ignored) == len(grid.rows[0]):
        raise InputError("--ignore leaves no column")
    if options.header is None and not all(str(x).strip().isdigit() for x in names if found[x]):
        options.header = True
    return grid.with_columns([c for c in range(len(grid.rows[0])) if c not in ignored])
