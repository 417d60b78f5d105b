"""Keeping a row or a column of totals, or of averages, from becoming an agent or an item."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import Any

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of

Lines = Sequence[Sequence[Any]]
"""Rows, or columns, of interpreted cells."""

_SUMS = "totals?|sum|summe|gesamt|gesamtsumme|insgesamt|totaal|totale|razem|итого|合計|合计|σ|∑"
_MEANS = r"average|avg\.?|mean|durchschnitt|mittelwert|moyenne"
_TOTAL = re.compile(
    rf"(?:grand |sub-? ?|row |column |overall )?(?:{_SUMS}|{_MEANS})"
    r"(?: values?| costs?| points| général| (?:per|of|for|by) .*)?(?: ?\(.*\))?:?"
)
_PERHAPS = re.compile(rf"\b(?:(?:sub)?(?:{_SUMS})|{_MEANS}|soma|suma|somme)\b")
"""Words that may as well belong to a person or a thing."""
_ALL = re.compile(r"\b(?:all|every(?:one|body|thing)|together|combined|overall|used|spent)\b")


def is_total(label: object) -> bool:
    return bool(_TOTAL.fullmatch(word_of(label)))


def real_lines(
    cells: Lines,
    labels: tuple[Sequence[Any] | None, Sequence[Any] | None],
    places: tuple[Callable[[int], str], Callable[[int], str]],
    options: Options,
) -> tuple[list[int], list[int]]:
    """The rows that are agents and the columns that are items, given labels and places of both."""
    rows = _without_totals(cells, labels[0], "agent", places[0], options)
    columns = list(zip(*(cells[r] for r in rows), strict=True))
    return rows, _without_totals(columns, labels[1], "item", places[1], options)


def _without_totals(
    lines: Lines,
    labels: Sequence[Any] | None,
    noun: str,
    place: Callable[[int], str],
    options: Options,
) -> list[int]:
    if options.totals == "keep":
        return list(range(len(lines)))
    named = {k for k, label in enumerate(labels or ()) if _PERHAPS.search(word_of(label))}
    named |= {k for k, label in enumerate(labels or ()) if is_total(label)}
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
        if likely and labels and not totals and sum(map(bool, _numbers(lines[k]))) > 2:
            raise InputError(f"{doubt}, and otherwise --totals keep")
        if likely or labels or k == 0:
            options.notes.append(doubt)
    return kept


def _sums_up(lines: Lines, k: int, named: set[int], labels: Sequence[Any]) -> bool:
    """Whether a line sums, or averages, all the real ones or the run of them next to it."""
    real = [j for j in range(len(lines)) if j != k and not (j in named and is_total(labels[j]))]
    groups = [real, [j for j in real if j not in named]]
    if len(named) > 1:
        runs = range(k - 1, -1, -1), range(k + 1, len(lines))
        groups += [list(takewhile(lambda j: j not in named, run)) for run in runs]
    mean = bool(re.search(_MEANS, word_of(labels[k])))
    return any(group and _agrees(lines, k, group, mean=mean) for group in groups)


def _agrees(lines: Lines, k: int, others: list[int], *, mean: bool) -> bool:
    """A mean may have been rounded to a whole number."""
    for position, cell in enumerate(lines[k]):
        terms = _numbers([lines[j][position] for j in others])
        expected = _sum(terms) / (len(terms) if mean and terms else 1)
        if not isinstance(cell, str) and not _near(expected, cell, mean / 2):
            return False
    return True


def _sums_of_the_rest(lines: Lines, among: list[int]) -> list[int]:
    """The lines that are the sum of two or more others which are not all 0."""
    found = among if len(among) > 2 else []
    for position in range(len(lines[0]) if found else 0):
        cells = {k: cell for k in among if not isinstance(cell := lines[k][position], str)}
        whole = _sum(cells.values())
        if not (found := [k for k in found if _near(whole / 2, cells.get(k, 0), 0)]):
            return []
    return found if sum(any(_numbers(lines[k])) for k in among) > 2 else []


def _numbers(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if not isinstance(cell, str)]


def _sum(terms: Iterable[Any]) -> float:
    try:
        return float(sum(terms))
    except OverflowError:
        return math.nan


def _near(expected: float, cell: Any, slack: float) -> bool:
    return math.isclose(expected, _sum([cell]), rel_tol=1e-9, abs_tol=slack + 1e-12)
