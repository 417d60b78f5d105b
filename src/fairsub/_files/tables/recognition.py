"""Recognising another program's export, and settling the options that it implies."""

import re
from dataclasses import replace
from typing import Any

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of
from fairsub._files.tables.body import IrregularError
from fairsub._files.tables.columns import column_named, columns_named, flag_of, matches
from fairsub._files.tables.exports import EXPORTS, Export
from fairsub._files.tables.grid import Grid
from fairsub._files.tables.headings import CHOICE_N, IDENTITY, NTH_CHOICE, is_corner
from fairsub._files.tables.layout import is_label
from fairsub._files.tables.long import long_columns
from fairsub._files.tables.totals import is_total

_NAME = re.compile(r"\b(?:name[0-9]?|nom|nombre|naam)\b")


def as_exported(grid: Grid, options: Options) -> Grid:
    """The grid without an export's bookkeeping. What the caller has said stands."""
    export = next((each for each in EXPORTS if _is_from(each, grid)), None)
    if export is None or (export.long and options.layout not in (None, "long")):
        return grid
    if export.long:
        _settle_long(export, grid, options)
    elif export.bookkeeping:
        if options.value_column is not None or long_columns(
            grid, replace(options, notes=[], names=True)
        ):
            return grid
        options.notes.append(f"it is read as an export of {export.name}")
        return _answers(grid, export.bookkeeping, options)
    elif word_of(grid.rows[-1][0]) in export.footer and not grid.rest:
        options.notes.append(
            f"{grid.place(-1, 0)} starts {export.name}'s counts, which are left out"
        )
        return grid.part(range(len(grid.rows) - 1), range(len(grid.rows[0])))
    return grid


def _is_from(export: Export, grid: Grid) -> bool:
    if export.line:
        return all(
            re.fullmatch(export.line, "\t".join(map(word_of, row))) for row in grid.rows[:50]
        ) and not is_corner(grid.rows[0][0])
    if export.headings:
        top = list(map(word_of, grid.rows[0][:50]))
        return all(any(re.fullmatch(sign, title) for title in top) for sign in export.headings)
    return any(
        word_of(cell) in export.bids or word_of(cell) == "yes"
        for row in grid.rows[:50]
        for cell in row[1:50]
        if isinstance(cell, str)
    )


def _settle_long(export: Export, grid: Grid, options: Options) -> None:
    assert export.long is not None
    if export.liking and options.chores and not options.settled and options.scores is None:
        raise InputError(
            f"in an export of {export.name}, a higher number is better, so leave --chores out; if "
            f"these are costs, pass --value-column {export.long[2]}"
        )
    agents, items, values = (
        x if isinstance(x, str) else grid.column_numbers[x - 1] for x in export.long
    )
    given = (
        column_named(flag_of(x), getattr(options, x), grid) for x in ("agent_column", "item_column")
    )
    if tuple(given) in (
        (columns_named("", items, grid)[0], None),
        (None, columns_named("", agents, grid)[0]),
    ):
        agents, items = items, agents
    for name, column in (
        ("agent_column", agents),
        ("item_column", items),
        ("value_column", values),
    ):
        if getattr(options, name) is None:
            setattr(options, name, column)
    options.header = not export.line if options.header is None else options.header
    options.blank = export.blank if options.blank is None else options.blank
    options.notes.append(
        f"it is read as an export of {export.name}, with the agents in column "
        f"{options.agent_column!r} (--agent-column changes that)"
    )


def _answers(grid: Grid, bookkeeping: str, options: Options) -> Grid:
    """A form's column of names and its answers. Of one person's responses, the last counts."""
    if grid.rest:
        raise IrregularError
    top = list(map(word_of, grid.rows[0]))
    who = column_named("--agent-column", options.agent_column, grid)
    who = _respondents(grid, top, options) if who is None else who
    for row in (row for row in grid.rows[1:] if row[who] == "" and is_total(row[0])):
        row[who] = row[0]
    kept = {c for name in options.aside.values() for c in matches(name, top)}
    others = (c for c, title in enumerate(top) if c != who and c not in kept)
    answers = [c for c in others if not (re.fullmatch(bookkeeping, top[c]) or _is_personal(top[c]))]
    if options.columns is None:
        chosen = _questions(grid, answers, options)
        for c in (c for c in answers if c not in chosen):
            options.notes.append(f"{grid.titled(c)} heads a column that is left out")
        answers = chosen
    latest = {word_of(row[who]): r for r, row in enumerate(grid.rows[1:], 1)}
    for r in (r for r in range(1, len(grid.rows)) if latest[word_of(grid.rows[r][who])] != r):
        options.notes.append(
            f"{grid.place(r, who)} ({grid.rows[r][who]!r}) is left out for a later answer"
        )
    grid = grid.part([0, *sorted(latest.values())], [who, *answers, *sorted(kept)])
    titles = grid.rows[0][1 : 1 + len(answers)]
    if (
        options.columns is None
        and not any(
            NTH_CHOICE.fullmatch(word_of(x)) or CHOICE_N.fullmatch(word_of(x)) for x in titles
        )
        and (items := in_brackets(titles))
    ):
        grid.rows[0][: 1 + len(answers)] = [
            f"{grid.rows[0][0]}: {titles[0].rpartition('[')[0].strip()}",
            *items,
        ]
    options.agent_column, options.header = grid.column_numbers[0], True
    options.layout = options.layout or ("choices" if _is_ranking(grid) else None)
    return grid


def _is_personal(title: str) -> bool:
    return "[" not in title and bool(_NAME.search(title) or IDENTITY.fullmatch(title))


def _respondents(grid: Grid, top: list[str], options: Options) -> int:
    """The column that tells most people apart, and among equals a name before an address."""
    responses = [r for r, row in enumerate(grid.rows) if r and not is_total(row[0])]

    def merit(c: int) -> tuple[int, bool]:
        return len({word_of(grid.rows[r][c]) for r in responses}), bool(_NAME.search(top[c]))

    personal = [c for c, title in enumerate(top) if _is_personal(title) or title == "username"]
    nameless = {
        c: [r for r in responses if word_of(grid.rows[r][c]) in ("", "anonymous")] for c in personal
    }
    if filled := [c for c in personal if not nameless[c]]:
        return max(filled, key=merit)
    if partly := [c for c in personal if len(nameless[c]) < len(responses)]:
        place = grid.place(nameless[partly[0]][0], partly[0])
        options.notes.append(
            f"{place} has no name, so {grid.titled(0)} heads the agents; "
            "fill in every name to have those used"
        )
    return 0


def _questions(grid: Grid, answers: list[int], options: Options) -> list[int]:
    """Lists of choices; or else a grid of items, a ranking, or the columns with values."""
    titles = {c: word_of(grid.rows[0][c]) for c in answers}
    filled = {c: [cell for cell in grid.column(c) if cell != ""] for c in answers}
    for chosen in (
        [c for c in answers if NTH_CHOICE.fullmatch(titles[c]) or CHOICE_N.fullmatch(titles[c])],
        [c for c in answers if titles[c].endswith("]")],
        [c for c in answers if filled[c] and all(str(cell).endswith(";") for cell in filled[c])][
            :1
        ],
        [c for c in answers if not all(is_label(cell, options) for cell in filled[c])],
    ):
        if chosen:
            return chosen
    return answers


def _is_ranking(grid: Grid) -> bool:
    """Microsoft Forms writes a ranking in one cell, as "Oak;Elm;"."""
    return len(grid.rows[0]) == 2 and all(
        str(cell).endswith(";") for cell in grid.column(1) if cell != ""
    )


def in_brackets(titles: list[Any]) -> list[str] | None:
    """The items of headings like "How keen? [Oak]", if all are so and they differ."""
    found = [re.fullmatch(r"[^\[]*\[(.+)\]", str(title), re.DOTALL) for title in titles]
    items = [match[1].strip() for match in found if match]
    return items if len(set(items)) == len(titles) else None
