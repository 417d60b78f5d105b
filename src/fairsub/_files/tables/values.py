"""From the cells of a table to numbers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fairsub._errors import InputError
from fairsub._files.options import FORBIDDEN, Options, word_of
from fairsub._files.tables.numerals import decimal_mark, numeral, require_one_unit
from fairsub._files.tables.scores import BIDS, vocabulary
from fairsub._valuations.labels import LabelsLike
from fairsub._valuations.numbers import Array, as_number

Place = Callable[[int, int], str]

_NOTHING = ("", "-", "–", "—", "n/a", "#n/a", "na", "null", "none")


def interpret(
    rows: list[list[Any]], place: Place, options: Options, delimiter: str | None = None
) -> list[list[Any]]:
    """Each cell as a number, FORBIDDEN, or "" for a blank."""

    def where(cell: Any) -> str:
        return next(place(r, row.index(cell)) for r, row in enumerate(rows) if cell in row)

    distinct = list(dict.fromkeys(cell for row in rows for cell in row))
    texts = [cell for cell in distinct if isinstance(cell, str)]
    mark = decimal_mark(texts, where, delimiter, options)
    require_one_unit(distinct if any(texts) else (), where, options)
    words = {word_of(text) for text in texts if numeral(text) is None}
    known = vocabulary(words, options)
    by_rank = isinstance(options.scores, list) and words.isdisjoint(BIDS)
    meanings = {}
    for cell in distinct:
        value = cell
        if isinstance(cell, str) and (found := numeral(cell)):
            value = found.readings.get(mark, cell)
        if word_of(value) in known:
            value = known[word_of(value)]
        elif isinstance(value, str) and word_of(value) in _NOTHING:
            value = ""
        elif as_number(value) is None:
            is_word = (
                isinstance(value, str)
                and value[0].isalpha()
                and value.lower() not in ("nan", "inf")
            )
            remedy = (
                f"correct it, or give it a value with --scores {value:.30}=NUMBER"
                if is_word
                else "correct it"
            )
            raise InputError(
                f"{where(cell)} holds {cell!r:.60}, which is not a finite number; {remedy}"
            )
        elif by_rank:
            if value not in range(1, len(options.scores) + 1):
                raise InputError(
                    f"{where(cell)} holds {cell!r}, but --scores gives values to the ranks 1 to "
                    f"{len(options.scores)} only"
                )
            value = options.scores[int(value) - 1]
        meanings[cell] = value
    if options.blank is None and "no" in known and not words.isdisjoint(BIDS) and "" in meanings:
        options.notes.append("a pair without a bid counts as 'no' (--blank changes that)")
        meanings[""] = known["no"]
    return [[meanings[cell] for cell in row] for row in rows]


class Values(NamedTuple):
    """What a reader found. `read` builds the instance from it."""

    numbers: Any
    """Rows or an array, as the file has them: costs are still above 0."""
    agents: LabelsLike = None
    items: LabelsLike = None
    forbidden: Array | None = None
    limits: Mapping[str, Any] | None = None
    """The constraints in a JSON file, in our terms."""
    fairpyx_document: dict[str, Any] | None = None
    """A JSON file in fairpyx's form, for its limits."""


def from_cells(
    rows: list[list[Any]], agents: LabelsLike, items: LabelsLike, place: Place, options: Options
) -> Values:
    """The values of interpreted cells, once blanks are filled in."""
    if blanks := sum(row.count("") for row in rows):
        first = next(place(r, row.index("")) for r, row in enumerate(rows) if "" in row)
        negative = any(not isinstance(cell, str) and cell < 0 for row in rows for cell in row)
        filler = options.blank_value(first, blanks, chores=negative)
        rows = [[filler if cell == "" else cell for cell in row] for row in rows]
    forbidden = None
    if any(FORBIDDEN in row for row in rows):
        forbidden = np.array([[cell == FORBIDDEN for cell in row] for row in rows])
        rows = [[0 if cell == FORBIDDEN else cell for cell in row] for row in rows]
    return Values(rows, agents, items, forbidden)
