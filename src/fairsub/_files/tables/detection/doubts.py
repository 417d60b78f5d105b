"""Names that suggest an id, an appraisal, a limit, a rank or a cost where a value should be.

A name alone only gets a note. It takes numbers that bear it out to ask, or to leave something out.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._files.notes import Note, spelt
from fairsub._files.options import word_of
from fairsub._files.tables.body import PLAIN, Coded, coded_rows
from fairsub._files.tables.detection.draft import KEEPS_COLUMNS, Draft
from fairsub._files.tables.extract import gather, wide_sides
from fairsub._files.tables.grid import is_text
from fairsub._files.tables.headings import (
    ALSO_A_THING,
    APPRAISAL,
    COST,
    IDENTITY,
    LIMITS,
    ONE_IS_BEST,
    PROPERTY,
    RANK,
    SERIAL,
    argument_for,
    heading,
    in_brackets,
    is_label,
)
from fairsub._files.tables.layout import Role
from fairsub._files.tables.numerals import numeral
from fairsub._files.tables.pairs import Side, Table
from fairsub._files.tables.scores import BARRING
from fairsub._files.tables.values import NOTHING
from fairsub._valuations.numbers import Array

SUSPECT = re.compile("|".join(x.pattern for x in (APPRAISAL, PROPERTY, *LIMITS.values())))
_CODE = re.compile(r"[0+][0-9][0-9 ()/-]{2,}|[0-9() ]+[)/-][0-9() /-]+")
"""A telephone number, or an id with a leading zero."""


def _rough(cells: Coded, draft: Draft) -> Array:
    """The numbers among cells of any kind, with NaN for the rest."""
    mark = draft.said.decimal or ("," if draft.grid.lines.delimiter == ";" else ".")

    def number(cell: Any) -> float:
        if (found := numeral(str(cell))) is None:
            return np.nan
        value: Any = found.readings.get(mark, next(iter(found.readings.values())))
        return float(value) if abs(value) < 1e100 else np.nan

    numbers = np.array([*map(number, cells.distinct), np.nan])[cells.codes]
    return np.where(cells.codes == PLAIN, cells.numbers, numbers) if cells.numbers.size else numbers


def _are_whole(numbers: Array) -> bool:
    return bool(((numbers == np.rint(numbers)) | np.isnan(numbers)).all())


def are_ids(draft: Draft, column: int, others: list[int]) -> bool:
    """Whether the cells under a heading like ID or Phone cannot be values, or are unlike them."""
    cells = [cell for cell in draft.view.column(column) if word_of(cell) not in NOTHING]
    if any(is_label(cell, draft.said) or _CODE.fullmatch(str(cell)) for cell in cells):
        return True
    if not cells:
        return not draft.said.settled
    if draft.said.settled or len(set(cells)) < len(cells):
        return False
    rows = [[row[c] for c in (column, *others[:200])] for row in draft.view.rows[1:201]]
    numbers = np.abs(_rough(coded_rows(rows, draft.said), draft))
    ids, rest = (part[~np.isnan(part)] for part in (numbers[:, 0], numbers[:, 1:]))
    if not len(ids) or not _are_whole(ids):
        return False
    could_be_chance = ids[0] > 1 and len(ids) < (2 if ids[0] > 99 else 3)
    if (np.diff(ids) == 1).all() and not could_be_chance:
        return True
    is_round, large = not (ids % 5).any(), ids.min() >= 10_000
    if ALSO_A_THING.fullmatch(heading(draft.top[column])) or not len(rest):
        return bool(
            ids.min() >= 1_000_000
            or (large and not is_round and ids.min() > 2 * rest.max(initial=0))
        )
    apart = ids.min() > 2 * rest.max() or 2 * ids.max() < rest.min()
    return bool(
        ids.min() > 100 * rest.max() or (not is_round and (large or apart or not _are_whole(rest)))
    )


def question_names(draft: Draft) -> None:
    """Look at the agents and items of a wide table that are named like something else."""
    if draft.said.settled:
        return
    body, rows, columns = wide_sides(draft.grid, draft.layout())
    for side in (rows, columns):
        titles = list(map(heading, side.labels or ()))
        suspects = [k for k, title in enumerate(titles) if SUSPECT.fullmatch(title)]
        appraisals = [k for k in suspects if APPRAISAL.fullmatch(titles[k])]
        if 2 * len(appraisals) > len(titles) - (len(appraisals) > 1):  # as in "Ann's value"
            suspects = [k for k in suspects if k not in appraisals]
        kept, limits = [], {}
        if suspects:
            numbers = _rough(body.values, draft).T if side.across else _rough(body.values, draft)
            rest = np.delete(numbers, suspects, axis=0)
        for k in suspects:
            kind = next((kind for kind, words in LIMITS.items() if words.fullmatch(titles[k])), "")
            if (
                k in appraisals
                and side.noun == "agent"
                and _is_appraisal(titles[k], numbers[k], rest)
            ):
                draft.leave_out(
                    side, k, Role.UNUSED, "is not an agent, and is left out", KEEPS_COLUMNS
                )
            elif kind and _is_limit(titles[k], numbers[k], rest):
                limits[k] = argument_for(kind, "agent" if side.noun == "item" else "item")
            else:
                kept.append(k)
        if limits:
            raise _not_a_value(side, limits, f"a limit and not an {side.noun}")
        if side.across:
            kept += (
                k for k, x in enumerate(titles) if IDENTITY.fullmatch(x) or SERIAL.fullmatch(x)
            )
        for k in kept:
            note_doubt(draft, side, k, f"is read as an {side.noun}")


def note_doubt(draft: Draft, side: Side, k: int, text: str) -> None:
    name = side.labels[k] if side.labels else None
    draft.doubts.append(Note(side.place(k), text, "{} leaves it out" if name else "", name))


def _is_appraisal(title: str, line: Array, rest: Array) -> bool:
    """It is on another scale than the bids, or goes with them. A surname takes more than that."""
    known = ~np.isnan(line) & ~np.isnan(rest).all(axis=0)
    if not known.any():
        return bool(np.isnan(line).all() or np.isnan(rest).all())
    own, bids = line[known], np.nanmean(rest[:, known], axis=0)
    if np.abs(own).sum() > 5 * np.abs(bids).sum():
        return True
    close = (np.abs(own - bids) <= np.maximum(np.abs(own), np.abs(bids)) / 2).all()
    follows = close or (own.std() > 0 < bids.std() and np.corrcoef(own, bids)[0, 1] > 0.5)
    only_it_is_full = not np.isnan(line).any() and np.isnan(rest).any(axis=1).all()
    return bool(follows and (" " in title or title == "appraisal" or only_it_is_full))


def _is_limit(title: str, line: Array, rest: Array) -> bool:
    """Small counts among prices, or among words; or under "max shifts", counts that could bind."""
    counts, others = line[~np.isnan(line)], np.abs(rest[~np.isnan(rest)])
    if not len(counts) or counts.min() < 0 or not (_are_whole(counts) or counts.max() <= 1):
        return False
    if not len(others):
        return bool(len(rest))
    is_phrase = re.match("m[ai][a-z.]+[ _-]", title)
    return bool(10 * counts.max() <= np.median(others) and counts.max() <= 20) or bool(
        is_phrase and counts.max() <= len(rest)
    )


def _not_a_value(side: Side, lines: dict[int, str | None], what: str) -> InputError:
    """`lines` gives the argument that each doubtful one could be for."""
    names = {k: side.labels[k] if side.labels else side.lines(k)[0] for k in lines}
    uses = " ".join(spelt(**{x or "ignore": names[k]}) for k, x in lines.items())
    return InputError(
        f"{side.place(next(iter(lines)))} looks like {what}; pass "
        + (f"{uses} to use it, " if any(lines.values()) else "")
        + spelt(ignore=[*names.values()])
        + " to leave it out, or --columns '*' to read it as values"
    )


def question_values(draft: Draft) -> None:
    """Look at the numbers that are left, and at what the headings say of their direction."""
    layout = draft.layout()
    table, account = gather(draft.grid, layout)
    ranked, wide = "ranks" in account.pins, layout.options.layout == "wide"
    if wide and layout.titles and not draft.said.settled:
        _question_columns(draft, table)
    plain = not (ranked or layout.options.chores or layout.options.scores is not None)
    if plain and table.cells.missing is None and (table.cells.numbers > 0).any():
        ranked = _question_direction(draft, table, wide=wide)
    is_form = draft.export and draft.said.columns is None
    if wide and table.items.labels and (is_form or (ranked and not draft.said.aside)):
        draft.imply(items=in_brackets(table.items.labels))


def _question_columns(draft: Draft, table: Table) -> None:
    """Ask about long ids beside small numbers, and about a column of numbers among words."""
    side = table.agents if table.agents.across else table.items
    head = np.s_[:, :1000] if table.agents.across else np.s_[:1000]
    cells = table.cells.part(head).as_floats()
    cells = cells.T if table.agents.across else cells
    if min(cells.shape) < 2:
        return
    sizes = np.nan_to_num(np.abs(cells)).max(axis=0)
    k = int(sizes.argmax())
    ids, others = cells[:, k], np.delete(sizes, k).max()
    stands_out = others <= 100 and ids.min() >= max(10_000, 1000 * others + 1)
    if stands_out and _are_whole(ids) and (ids % 10).any() and len(set(ids)) == len(ids):
        raise _not_a_value(side, {k: None}, "ids and not values")
    written = wide_sides(draft.grid, draft.layout())[0].values.part(np.s_[:1000])
    if len(written.distinct) < 100 and any(map(is_text, written.distinct)):
        words = written.where(
            lambda x: (
                is_text(x) and word_of(x) not in (*NOTHING, *BARRING) and "inf" not in word_of(x)
            )
        )
        worded = (words & ~np.isnan(cells)).any(axis=0)
        numeric = (~words & ~np.isnan(cells)).any(axis=0)
        if worded.sum() > numeric.sum() > 0 and not (worded & numeric).any():
            lines = dict.fromkeys(np.flatnonzero(numeric).tolist(), None)
            raise _not_a_value(side, {**lines}, f"numbers among words, and not like an {side.noun}")


def _question_direction(draft: Draft, table: Table, *, wide: bool) -> bool:
    """Ask if the headings say that lower is better. It returns whether they declare ranks."""
    columns, names = draft.having(Role.VALUE), draft.having(Role.AGENT, Role.ITEM)
    titles = [word_of(draft.top[c]) for c in columns[:50]] if draft.options.header else [""]
    own = word_of(draft.top[names[0]]) if wide and names and draft.options.header else ""
    shared = set.intersection(*(set(title.split()) for title in titles))
    if not wide or all(title.endswith("]") for title in titles):
        own += " " + titles[0].rpartition("[")[0] if wide else titles[0]
    said = " ".join([own, *(sorted(shared) if len(titles) > 1 else ())])
    head = table.cells.part(np.s_[:1000]).as_floats()
    size = max(len(side.labels or ()) for side in (table.agents, table.items))
    like_ranks = _are_whole(head) and not ((head < 1) | (head > max(size, 10))).any()
    place = draft.view.titled(columns[0] if shared or not names else names[0])
    if ONE_IS_BEST.search(own) and like_ranks and not draft.said.settled:
        draft.doubts.append(
            f"{place} says that 1 is best, so these are ranks (--columns '*' changes that)"
        )
        draft.options = replace(draft.options, ranks=True)
        return True
    keep = "--columns '*'" if wide else spelt(value_column=draft.name_of(columns[0]))
    for pattern, advice, borne_out in (
        (RANK, "--ranks if 1 is best", like_ranks),
        (COST, "--chores if they are costs", COST.search(own)),
    ):
        if pattern.search(said):
            doubt = f"{place} suggests that lower numbers are better; pass {advice}"
            if borne_out and not draft.said.settled:
                raise InputError(f"{doubt}, or {keep} if higher is better")
            draft.doubts.append(doubt)
    if wide and len(head) > 1 and not draft.said.settled:
        ordered = np.sort(head, axis=1)
        if ((ordered == np.arange(1, head.shape[1] + 1)) | np.isnan(ordered)).all() and (
            head > 2
        ).any():
            draft.doubts.append(
                "each agent's numbers run 1, 2, 3 and so on, and higher is read as better; if they "
                "are ranks with 1 the best, pass --ranks"
            )
    return False
