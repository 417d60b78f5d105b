"""Lists of choices: a row for each agent, with its items from the first choice on."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of
from fairsub._files.tables.body import IrregularError, coded_rows
from fairsub._files.tables.columns import (
    column_named,
    columns_named,
    flag_of,
    names_in,
    numbers_by_label,
)
from fairsub._files.tables.grid import Grid
from fairsub._files.tables.headings import (
    AGENT,
    CHOICE_N,
    NTH_CHOICE,
    ORDINAL,
    SERIAL,
    heading,
    is_corner,
    nth,
)
from fairsub._files.tables.layout import is_label
from fairsub._files.tables.pairs import Names, from_pairs, label_of
from fairsub._files.tables.values import NOTHING, Values, interpret


def _headed(grid: Grid) -> list[int]:
    """The columns with headings like "2nd choice" or "Choice 2", in that order."""
    found = (
        (c, NTH_CHOICE.fullmatch(x) or CHOICE_N.fullmatch(x))
        for c, x in enumerate(map(heading, grid.rows[0]))
    )
    return [c for _, c in sorted((nth(match["nth"]), c) for c, match in found if match)]


def has_choices(grid: Grid, options: Options) -> bool:
    if options.layout is not None:
        return options.layout == "choices"
    columns = _headed(grid) if options.header is not False and not options.ranks else []
    rows = [[row[c] for c in columns if row[c] != ""] for row in grid.rows[1:]]
    cells = [cell for row in rows for cell in row]
    if not cells or options.agents_in_columns:
        return False
    if not all(is_label(cell, options) and not ORDINAL.fullmatch(word_of(cell)) for cell in cells):
        if not all(str(cell).isdecimal() for cell in cells) or any(
            len(set(x)) < len(x) for x in rows
        ):
            return False
        if not NTH_CHOICE.fullmatch(heading(grid.rows[0][columns[0]])):
            if options.settled or "option" in heading(grid.rows[0][columns[0]]):
                return False
            raise InputError(
                f"the numbers under {grid.titled(columns[0])} could name items or be values; say "
                "which with --layout choices or --layout wide"
            )
    options.notes.append(
        f"{grid.titled(columns[0])} heads lists of choices (--layout changes that)"
    )
    return True


def read_choices(grid: Grid, options: Options) -> Values:
    if grid.rest:
        raise IrregularError
    headed, top = _headed(grid), grid.rows[0]
    header = options.header
    if header is None:
        header = bool(headed) or is_corner(top[0]) or options.columns is not None
    agents = column_named("--agent-column", options.agent_column, grid)
    aside = {x: columns_named(flag_of(x), name, grid)[0] for x, name in options.aside.items()}
    if agents is None and headed[:1] != [0] and options.names is not False:
        titled = (
            c
            for c in range(len(top))
            if AGENT.fullmatch(heading(top[c])) and not SERIAL.fullmatch(heading(top[c]))
        )
        agents = next(titled, 0) if headed else 0
    columns = [c for c in range(len(top)) if c != agents and c not in aside.values()]
    if options.columns is not None:
        named = (
            c for x in names_in(options.columns, top) for c in columns_named("--columns", x, grid)
        )
        columns = [c for c in dict.fromkeys(named) if c in columns]
    elif headed and header:
        for c in (c for c in columns if c not in headed and top[c] != ""):
            options.notes.append(f"{grid.titled(c)} heads a column that is left out")
        columns = headed + [c for c in columns if top[c] == "" and c > headed[-1]]
    rows = without_repeats(grid, header, agents, options)
    lists = [[grid.rows[r][c] for c in columns] for r in rows]
    if len(columns) == 1:  # One cell may hold a whole list.
        mark = ";" if any(";" in str(cell) for [cell] in lists) else ","
        lists = [[name.strip() for name in str(cell).split(mark)] for [cell] in lists]
    who = (
        list(range(len(rows))) if agents is None else [label_of(grid.rows[r][agents]) for r in rows]
    )
    limits = {
        x: numbers_by_label(x, zip(who, (grid.rows[r][c] for r in rows), strict=True))
        for x, c in aside.items()
    }
    return from_choices(who, lists, options)._replace(limits=limits)


def without_repeats(grid: Grid, header: bool, agents: int | None, options: Options) -> list[int]:
    """The rows of the agents, each of whom must have a name and just one list."""
    first: dict[Any, int] = {}
    for r in range(header, len(grid.rows)):
        name = r if agents is None else grid.rows[r][agents]
        if name == "":
            raise InputError(f"{grid.place(r, agents or 0)} is blank, but each agent needs a name")
        if (earlier := first.setdefault(name, r)) != r:
            later, before = (grid.place(k, agents or 0) for k in (r, earlier))
            places = f"{later} ({name!r}) repeats {before}"
            if grid.rows[r] != grid.rows[earlier]:
                raise InputError(f"{places} with other choices; keep one of the two rows")
            options.notes.append(f"{places}, and is left out")
    return list(first.values())


def from_choices(agents: list[Any], lists: Sequence[Sequence[Any]], options: Options) -> Values:
    """A gap in a list keeps its rank. Of an item that is listed twice, the better rank counts."""
    spellings: dict[str, str] = {}
    ranks: dict[tuple[int, str], int] = {}
    for agent, listed in enumerate(lists):
        for rank, cell in enumerate(listed, 1):
            if (word := word_of(cell)) in NOTHING:
                continue
            if (item := spellings.setdefault(word, str(cell))) != str(cell):
                options.notes.append(f"{item!r} and {cell!r} are read as one item")
            if ranks.setdefault((agent, item), rank) != rank:
                options.notes.append(f"{agents[agent]!r} lists {item!r} twice; the first counts")
    if not ranks:
        raise InputError("nobody lists a choice; give each agent's items after its name")
    items = list(spellings.values())
    if all(re.fullmatch("[0-9]{1,18}", item) for item in items):
        items.sort(key=int)
    index, pairs = {item: k for k, item in enumerate(items)}, list(ranks)
    options.ranks = True

    def place(k: int, _: int) -> str:
        return f"the rank of {pairs[k][1]!r} in the list of {agents[pairs[k][0]]!r}"

    cells = interpret(coded_rows([[rank] for rank in ranks.values()], options), place, options)
    who = Names(np.array([agent for agent, _ in pairs]), agents)
    what = Names(np.array([index[item] for _, item in pairs]), items)
    return from_pairs(who, what, cells.part((slice(None), 0)), place, options)
