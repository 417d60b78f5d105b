"""Keeping a row or a column of totals, or of averages, from becoming an agent or an item."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of
from fairsub._valuations.numbers import Array

_SUMS = "totals?|sum|summe|gesamt|gesamtsumme|insgesamt|totaal|totale|razem|итого|合計|合计|σ|∑"
_MEANS = r"average|avg\.?|mean|durchschnitt|mittelwert|moyenne"
_TOTAL = re.compile(
    rf"(?:grand |sub-? ?|row |column |overall )?(?:{_SUMS}|{_MEANS})"
    r"(?: values?| costs?| points| général| (?:per|of|for|by) .*)?(?: ?\(.*\))?:?"
)
_PERHAPS = re.compile(rf"\b(?:(?:sub)?(?:{_SUMS})|{_MEANS}|soma|suma|somme)\b")
"""Words that may as well belong to a person or a thing."""
TOTAL_STEMS = "tota|sum|som|gesamt|razem|avg|average|mean|durchschnitt|mittelwert|moyenne"
"""Each of those words that is in ASCII holds one of these."""
_ALL = re.compile(r"\b(?:all|every(?:one|body|thing)|together|combined|overall|used|spent)\b")


def is_total(label: object) -> bool:
    return bool(_TOTAL.fullmatch(word_of(label)))


def may_be_total(label: object) -> bool:
    word = word_of(label)
    return bool(_PERHAPS.search(word) or _TOTAL.fullmatch(word))


def has_sum_of_the_rest(rows: Array) -> bool:
    """For many rows, of which the first column rules nearly all out."""
    first = rows[:, 0].astype(float)
    if not _near(_sums(first) / 2, first, 0).any():
        return False
    return bool(_sums_of_the_rest(rows.astype(float), list(range(len(rows)))))


def real_lines(
    cells: Array,
    labels: tuple[Sequence[Any] | None, Sequence[Any] | None],
    places: tuple[Callable[[int], str], Callable[[int], str]],
    options: Options,
) -> tuple[list[int], list[int]]:
    """The rows that are agents and the columns that are items, given labels and places of both.

    The cells are floats, with NaN where there is no number.
    """
    rows = _without_totals(cells, labels[0], "agent", places[0], options)
    columns = (cells if len(rows) == len(cells) else cells[rows]).T
    return rows, _without_totals(columns, labels[1], "item", places[1], options)


def _without_totals(
    lines: Array,
    labels: Sequence[Any] | None,
    noun: str,
    place: Callable[[int], str],
    options: Options,
) -> list[int]:
    if options.totals == "keep":
        return list(range(len(lines)))
    named = {k for k, label in enumerate(labels or ()) if may_be_total(label)}
    totals = set()
    for k in sorted(named):
        assert labels is not None
        sure = is_total(labels[k])
        if (sure and options.totals == "drop") or _sums_up(lines, k, named, labels):
            totals.add(k)
            options.notes.append(
                f"{place(k)} holds totals and is left out (--totals keep changes that)"
            )
        elif sure:
            raise InputError(
                f"{place(k)} is named like a total but is not the sum of the other {noun}s; pass "
                "--totals drop to leave it out, or --totals keep if it is real"
            )
        else:
            options.notes.append(f"{place(k)} is not the sum of the other {noun}s, and is kept")
    kept = [k for k in range(len(lines)) if k not in totals]
    for k in _sums_of_the_rest(lines, kept)[-1:]:
        label, last = word_of(labels[k]) if labels else None, k == len(lines) - 1
        likely = last or bool(label and _ALL.search(label))
        if label == "" or (options.totals == "drop" and not totals):
            options.notes.append(f"{place(k)} holds totals and is left out")
            kept.remove(k)
            break
        doubt = (
            f"{place(k)} is the sum of the other {noun}s; if it holds totals, pass --totals drop"
        )
        if likely and labels and not totals and np.count_nonzero(np.nan_to_num(lines[k])) > 2:
            raise InputError(f"{doubt}, and otherwise --totals keep")
        if likely or labels or k == 0:
            options.notes.append(doubt)
    return kept


def _sums_up(lines: Array, k: int, named: set[int], labels: Sequence[Any]) -> bool:
    """Whether a line sums, or averages, all the real ones or the run of them next to it."""
    real = [j for j in range(len(lines)) if j != k and not (j in named and is_total(labels[j]))]
    groups = [real, [j for j in real if j not in named]]
    if len(named) > 1:
        runs = range(k - 1, -1, -1), range(k + 1, len(lines))
        groups += [list(takewhile(lambda j: j not in named, run)) for run in runs]
    mean = bool(re.search(_MEANS, word_of(labels[k])))
    return any(group and _agrees(lines, k, group, mean=mean) for group in groups)


def _agrees(lines: Array, k: int, others: list[int], *, mean: bool) -> bool:
    """A mean may have been rounded to a whole number."""
    expected = _sums(lines[others])
    if mean:
        expected /= np.maximum((~np.isnan(lines[others])).sum(axis=0), 1)
    return bool((np.isnan(lines[k]) | _near(expected, lines[k], mean / 2)).all())


def _sums_of_the_rest(lines: Array, among: list[int]) -> list[int]:
    """The lines that are the sum of two or more others which are not all 0."""
    found = np.array(among if len(among) > 2 else [], np.int64)
    for first in range(0, lines.shape[1], 16):
        if not len(found):
            return []
        some = np.nan_to_num(lines[:, first : first + 16])
        found = found[_near(_sums(some[among]) / 2, some[found], 0).all(axis=1)]
    return (
        found.tolist() if len(found) and np.nan_to_num(lines[among]).any(axis=1).sum() > 2 else []
    )


def _sums(lines: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(np.nansum(lines, axis=0))


def _near(expected: Array, cells: Array, slack: float) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(
            np.abs(expected - cells) <= np.maximum(1e-9 * np.abs(cells), slack + 1e-12)
        )
