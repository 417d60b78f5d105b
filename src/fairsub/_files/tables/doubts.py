"""Headings and numbers that suggest a rank, a cost, an id or a limit where a value should be."""

import shlex
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of
from fairsub._files.tables.columns import flag_of
from fairsub._files.tables.headings import (
    APPRAISAL,
    COST,
    LIMITS,
    PROPERTY,
    RANK,
    VALUATION,
    heading,
)
from fairsub._files.tables.values import Numbers
from fairsub._valuations.numbers import Array


def question_direction(title: Any, place: str, cells: Numbers, keep: str, options: Options) -> None:
    """Ask if the values' heading says that lower is better. The flag `keep` says otherwise."""
    if options.chores or options.ranks or options.scores is not None or cells.missing is not None:
        return
    for pattern, flag, what in (
        (RANK, "--ranks", "1 is best"),
        (COST, "--chores", "they are costs"),
    ):
        if pattern.search(word_of(title)) and (cells.numbers > 0).any():
            doubt = f"{place} suggests that lower numbers are better; pass {flag} if {what}"
            if not options.settled:
                raise InputError(f"{doubt}, or {keep} if higher is better")
            options.notes.append(doubt)


def note_rankings(cells: Array, options: Options) -> None:
    """Each row is 1, 2, 3, ... in some order, perhaps with blanks. Borda scores look the same."""
    ordered = np.sort(cells[:1000], axis=1)
    counts_up = (ordered == np.arange(1, cells.shape[1] + 1)) | np.isnan(ordered)
    plain = not (options.chores or options.ranks or options.scores is not None)
    if plain and len(cells) > 1 and counts_up.all() and (ordered > 2).any():
        options.notes.append(
            "each agent's numbers run 1, 2, 3 and so on, and higher is read as better; if they are "
            "ranks with 1 the best, pass --ranks"
        )


def real_labels(
    labels: Sequence[Any], noun: str, place: Callable[[int], str], options: Options
) -> list[int]:
    """The positions that are agents or items, and not something about the other side."""
    if options.settled:
        return list(range(len(labels)))
    kept, limits = [], {}
    titles = list(map(heading, labels))
    valuations = {x for x in titles if VALUATION.fullmatch(x)} if noun == "agent" else set()
    for k, title in enumerate(titles):
        if APPRAISAL.fullmatch(title) or (
            title in valuations and 2 * len(valuations) < len(titles)
        ):
            options.notes.append(
                f"{place(k)} is not an {noun}, and is left out (--columns changes that)"
            )
            continue
        if kind := next((kind for kind, words in LIMITS.items() if words.fullmatch(title)), None):
            limits[k] = argument_for(kind, "agent" if noun == "item" else "item")
        elif PROPERTY.fullmatch(title):
            options.notes.append(f"{place(k)} is read as an {noun}; if it is not one, use --ignore")
        kept.append(k)
    if limits:
        uses = (
            f"{flag_of(x) if x else '--ignore'} {shlex.quote(str(labels[k]))}"
            for k, x in limits.items()
        )
        raise _not_a_value(
            list(limits),
            labels,
            place,
            f"a limit and not an {noun}",
            f"{' '.join(uses)} to use it, ",
        )
    return kept


def argument_for(kind: str, noun: str) -> str | None:
    """What a kind of heading in `LIMITS` sets, for an agent or for an item."""
    if noun == "item":
        return {"most": "copies", "copies": "copies", "least": "min_copies"}.get(kind)
    return {
        "most": "capacities",
        "copies": "capacities",
        "least": "minimums",
        "share": "entitlements",
    }[kind]


def question_ids(
    cells: Array, labels: Sequence[Any], place: Callable[[int], str], options: Options
) -> None:
    """A column of long, distinct numbers that are not round, beside nothing but small ones."""
    if options.settled or min(cells.shape) < 2:
        return
    sizes = np.nan_to_num(np.abs(cells[:1000])).max(axis=0)
    k = int(sizes.argmax())
    column, others = cells[:1000, k], np.delete(sizes, k).max()
    whole = (column >= 10_000).all() and (column == np.rint(column)).all()
    if (
        whole
        and others <= 100
        and (column % 10).any()
        and len(set(column)) == len(column)
        and column.min() > 1000 * others
    ):
        raise _not_a_value([k], labels, place, "ids and not values", "")


def _not_a_value(
    doubtful: list[int], labels: Sequence[Any], place: Callable[[int], str], what: str, use: str
) -> InputError:
    names = " ".join(f"--ignore {shlex.quote(str(labels[k]))}" for k in doubtful)
    return InputError(
        f"{place(doubtful[0])} looks like {what}; pass {use}{names} to leave it out, or "
        "--columns '*' to read it as values"
    )
