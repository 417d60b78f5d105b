"""Keeping a row or a column of totals from becoming an agent or an item."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from fairsub._errors import InputError
from fairsub._files.options import Options, word_of

_TOTAL = re.compile(
    r"(?:grand |sub-? ?|row |column |overall )?"
    r"(?:totals?|sum|summe|gesamt|gesamtsumme|insgesamt|totaal|totale|somme|suma|soma|razem|итого"
    r"|合計|合计|σ|∑)(?: values?| costs?| points| général)?(?: ?\(.*\))?:?"
)


def is_total(label: object) -> bool:
    return bool(_TOTAL.fullmatch(word_of(label)))


def without_totals(
    lines: Sequence[Sequence[Any]],
    labels: Sequence[Any] | None,
    noun: str,
    place: Callable[[int], str],
    options: Options,
) -> list[int]:
    """Which of these rows, or columns, of interpreted cells are real agents, or items."""
    everything = list(range(len(lines)))
    if options.totals == "keep":
        return everything
    named = [k for k, label in enumerate(labels or ()) if is_total(label)]
    kept = sorted(set(everything) - set(named))
    for k in named:
        if options.totals != "drop" and not (len(named) > 1 or _adds_up(lines, k, kept)):
            raise InputError(
                f"{place(k)} is named like a total but is not the sum of the other {noun}s; pass "
                "--totals drop to leave it out, or --totals keep if it is real"
            )
        options.notes.append(
            f"{place(k)} holds totals and is left out (--totals keep changes that)"
        )
    if named or len(lines) < 3 or not _adds_up(lines, len(lines) - 1, everything[:-1]):
        return kept
    last, evidence = everything[-1], sum(cell not in ("", 0) for cell in lines[-1])
    if evidence and (options.totals == "drop" or (labels and labels[-1] == "")):
        options.notes.append(f"{place(last)} holds totals and is left out")
        return everything[:-1]
    doubt = f"{place(last)} is the sum of the other {noun}s; if it holds totals, pass --totals drop"
    if evidence > 2 and labels:
        raise InputError(f"{doubt}, and otherwise --totals keep")
    if evidence:
        options.notes.append(doubt)
    return kept


def _adds_up(lines: Sequence[Sequence[Any]], total: int, others: list[int]) -> bool:
    for position, cell in enumerate(lines[total]):
        if not isinstance(cell, str):
            terms = [term for k in others if not isinstance(term := lines[k][position], str)]
            try:
                if not math.isclose(sum(terms), cell, rel_tol=1e-9, abs_tol=1e-12):
                    return False
            except OverflowError:
                return False
    return True
