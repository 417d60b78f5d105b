"""Wide tables, which have a row for each agent and a column for each item, or the reverse."""

import shlex
from collections.abc import Callable
from typing import Any

import numpy as np

from fairsub._errors import InputError, listing
from fairsub._files.options import Options, word_of
from fairsub._files.tables.body import IrregularError, body_of
from fairsub._files.tables.columns import (
    column_named,
    columns_named,
    flag_of,
    matches,
    names_in,
    noun_of,
    numbers_by_label,
)
from fairsub._files.tables.doubts import (
    note_rankings,
    question_direction,
    question_ids,
    real_labels,
)
from fairsub._files.tables.grid import Grid, cell_name
from fairsub._files.tables.headings import AGENT, ITEM, REMARKS, heading
from fairsub._files.tables.layout import has_header, has_names, is_label, with_names_first
from fairsub._files.tables.pairs import label_of
from fairsub._files.tables.recognition import in_brackets
from fairsub._files.tables.totals import real_lines
from fairsub._files.tables.values import Numbers, Values, from_cells, interpret


def read_wide(grid: Grid, options: Options) -> Values:
    header = has_header(grid, options)
    grid, names = _with_names(grid, header, options)
    corner, told = grid.rows[0][0], options.agents_in_columns or options.agent_column is not None
    if header and names and not told and any(x.fullmatch(heading(corner)) for x in (ITEM, REMARKS)):
        options.notes.append(
            f"{grid.place(0, 0)} says {corner!r}, but rows are read as agents; if they are "
            "items, pass --agents-in-columns"
        )
    if len(grid.rows) == header or len(grid.rows[0]) == names:
        lacking = "agents" if (len(grid.rows) == header) != options.agents_in_columns else "items"
        advice = "; if each line is a name and its choices, pass --layout choices" * (
            lacking == "items"
        )
        raise InputError(f"there are no {lacking}; give a row of values for each agent{advice}")
    return _Wide(grid, header, names, options).values()


def _with_names(grid: Grid, header: bool, options: Options) -> tuple[Grid, bool]:
    """With the column of names first, and whether there is one."""
    if options.item_column is not None:
        options.agents_in_columns = True
    flag = "--agent-column" if options.item_column is None else "--item-column"
    named = column_named(
        flag, options.agent_column if options.item_column is None else options.item_column, grid
    )
    if named is not None:
        grid = grid.with_columns([named, *(c for c in range(len(grid.rows[0])) if c != named)])
        options.names = True
    if header and options.columns in (None, ["*"]):
        grid = with_names_first(grid, options)
    return grid, has_names(grid, header, options)


class _Side:
    """The rows or the columns of the values, and those of them that are still kept."""

    def __init__(self, noun: str, labels: list[Any] | None, count: int, cell: Callable[[int], str]):
        self.noun, self.labels, self.kept, self._cell = noun, labels, list(range(count)), cell

    @property
    def names(self) -> list[Any] | None:
        return self.labels and [self.labels[k] for k in self.kept]

    def place(self, k: int) -> str:
        """Of the k-th that is kept."""
        k = self.kept[k]
        return self._cell(k) + (f" ({self.labels[k]!r})" if self.labels else "")

    def keep(self, positions: list[int]) -> None:
        self.kept = [self.kept[k] for k in positions]


class _Wide:
    def __init__(self, grid: Grid, header: bool, names: bool, options: Options) -> None:
        self.grid, self.header, self.first, self.options = grid, header, int(names), options
        width = len(grid.rows[0])
        self.body = body = body_of(grid, header, [0] * names, range(names, width), options)
        down = list(map(label_of, body.words[0].cells())) if names else None
        if grid.rest and "" in (down or ()):
            raise IrregularError
        across = list(map(label_of, grid.rows[0][names:])) if header else None
        nouns = ("item", "agent") if options.agents_in_columns else ("agent", "item")
        self.rows = _Side(
            nouns[0],
            down,
            len(body.row_numbers),
            lambda r: cell_name(body.row_numbers[r], grid.column_numbers[0]),
        )
        self.columns = _Side(nouns[1], across, width - names, lambda c: grid.place(0, c + names))
        self.agents, self.items = (
            (self.columns, self.rows) if options.agents_in_columns else (self.rows, self.columns)
        )

    def values(self) -> Values:
        options, agents, items = self.options, self.agents, self.items
        limits = {
            argument: self._set_aside(argument, name) for argument, name in options.aside.items()
        }
        self._choose()
        for side in (agents, items):
            if side.names:
                side.keep(real_labels(side.names, side.noun, side.place, options))
            if not side.kept:
                raise InputError(f"no {side.noun} is left; check --columns and --ignore")
        cells = self._interpreted()
        rows, columns = real_lines(
            cells.as_floats(), (agents.names, items.names), (agents.place, items.place), options
        )
        cells = self._narrowed(cells, rows, columns)
        cells = self._narrowed(
            cells, _distinct(agents, cells, options), _distinct(items, cells.turned(), options)
        )
        self._question(cells)
        for argument, numbers in limits.items():
            kept = set((items if noun_of(argument) == "item" else agents).names or numbers)
            limits[argument] = {label: number for label, number in numbers.items() if label in kept}
        found = from_cells(
            cells, agents.names, _without_question(items.names, options), self._place, options
        )
        return found._replace(limits=limits)

    def _narrowed(self, cells: Numbers, agents: list[int], items: list[int]) -> Numbers:
        self.agents.keep(agents)
        self.items.keep(items)
        return (
            cells
            if (len(agents), len(items)) == cells.numbers.shape
            else cells.part(np.ix_(agents, items))
        )

    def _place(self, agent: int, item: int) -> str:
        row, column = (item, agent) if self.options.agents_in_columns else (agent, item)
        numbers = (
            self.body.row_numbers[self.rows.kept[row]],
            self.grid.column_numbers[self.columns.kept[column] + self.first],
        )
        whose = [
            side.labels[side.kept[k]]
            for side, k in ((self.agents, agent), (self.items, item))
            if side.labels
        ]
        return cell_name(*numbers) + (f" ({', '.join(map(repr, whose))})" if whose else "")

    def _set_aside(self, argument: str, name: str) -> dict[Any, Any]:
        """The numbers of a column or row that is about the agents, or about the items."""
        about, side = (
            (self.items, self.agents) if noun_of(argument) == "item" else (self.agents, self.items)
        )
        found = matches(name, side.labels or [])
        if len(found) != 1:
            line = "column" if side is self.columns else "row"
            raise InputError(
                f"{flag_of(argument)}: {name!r} is not a number, a file or the name of one {line}"
            )
        side.kept = [k for k in side.kept if k != found[0]]
        cells = self.body.values.part((slice(None), found[0]) if side is self.columns else found[0])
        return numbers_by_label(
            argument, zip(about.labels or range(len(cells.codes)), cells.cells(), strict=True)
        )

    def _choose(self) -> None:
        """Heed `columns`, and what `ignore` says of rows."""
        grid, options = self.grid, self.options
        if options.columns is not None:
            names = names_in(options.columns, grid.rows[0])
            chosen = {
                c - self.first for name in names for c in columns_named("--columns", name, grid)
            }
            self.columns.kept = [c for c in self.columns.kept if c in chosen]
        for name in options.ignore or ():
            if not (found := set(matches(name, self.rows.labels or []))):
                raise InputError(
                    f"--ignore: there is no column or row {name!r}; "
                    f"the first row has {listing(grid.rows[0], 12)}"
                )
            self.rows.kept = [r for r in self.rows.kept if r not in found]

    def _interpreted(self) -> Numbers:
        """With a row for each agent."""
        turned, cells, grid = self.options.agents_in_columns, self.body.values, self.grid
        if (len(self.rows.kept), len(self.columns.kept)) != cells.codes.shape:
            cells = cells.part(np.ix_(self.rows.kept, self.columns.kept))

        def remedy(column: int) -> str:
            wordy = [
                c
                for c in self.columns.kept
                if all(
                    x == "" or is_label(x, self.options)
                    for x in grid.column(c + self.first, self.header)
                )
            ]
            if self.columns.kept[column] not in wordy:
                return ""
            if len(wordy) == len(self.columns.kept):
                return ". If the words are items in order of choice, pass --layout choices"
            names = (
                grid.rows[0][c + self.first] if self.header else grid.column_numbers[c + self.first]
                for c in wordy
            )
            ignoring = " ".join(f"--ignore {shlex.quote(str(x))}" for x in names)
            both = ""
            if self.header and self.first and wordy == [0]:
                flag = (
                    "--agent-column"
                    if AGENT.fullmatch(heading(grid.rows[0][0]))
                    else "--item-column"
                )
                titles = shlex.quote(",".join(map(str, grid.rows[0][:2])))
                both = f". If the first two columns make a name together, pass {flag} {titles}"
            return f". To leave the text out, pass {ignoring}{both}"

        found = interpret(
            cells,
            lambda r, c: self._place(*((c, r) if turned else (r, c))),
            self.options,
            grid.delimiter,
            remedy,
        )
        return found.turned() if turned else found

    def _question(self, cells: Numbers) -> None:
        grid, options, floats = self.grid, self.options, cells.as_floats()
        titles = self.columns.names or []
        if self.header:
            shared = (
                set.intersection(*(set(word_of(title).split()) for title in titles[:50]))
                if len(titles) > 1
                else set()
            )
            said = " ".join([*sorted(shared), str(grid.rows[0][0]) * self.first])
            question_direction(
                said,
                self.columns.place(0) if shared else grid.titled(0),
                cells,
                "--columns '*'",
                options,
            )
            question_ids(
                floats.T if options.agents_in_columns else floats,
                titles,
                self.columns.place,
                options,
            )
        note_rankings(floats, options)


def _distinct(side: _Side, lines: Numbers, options: Options) -> list[int]:
    """The positions to keep. A name may come twice only with the same values."""
    names, seen, alike = side.names, dict[Any, int](), dict[str, int]()
    for k, name in enumerate(names or ()):
        if name == "":
            raise InputError(f"{side.place(k)} is blank, but each {side.noun} needs a name")
        if (first := seen.setdefault(name, k)) != k:
            if side.noun == "item" or not all((x[k] == x[first]).all() for x in lines[:3]):
                raise InputError(
                    f"{side.place(k)} is a duplicate of {side.place(first)}; "
                    f"give each {side.noun} its own name"
                )
            options.notes.append(f"{side.place(k)} repeats {side.place(first)}, and is left out")
        elif (first := alike.setdefault(word_of(name), k)) != k:
            options.notes.append(
                f"{side.place(first)} and {side.place(k)} are read as two {side.noun}s"
            )
    return list(seen.values() if names else range(len(side.kept)))


def _without_question(items: list[Any] | None, options: Options) -> list[Any] | None:
    """In ranks, "Rank these [Oak]" is the item Oak."""
    return (in_brackets(items) if items and options.ranks and not options.aside else None) or items
