"""From the cells of a table to numbers."""

import math
import shlex
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fairsub._errors import InputError
from fairsub._files.options import FORBIDDEN, Options, word_of
from fairsub._files.tables.body import PLAIN, Coded
from fairsub._files.tables.grid import INFINITIES
from fairsub._files.tables.headings import ORDINAL, nth
from fairsub._files.tables.numerals import decimal_mark, numeral, require_one_unit
from fairsub._files.tables.scores import BIDS, LEVELS, rank_scores, vocabulary
from fairsub._valuations.labels import LabelsLike
from fairsub._valuations.numbers import Array, as_number

Place = Callable[[int, int], str]

NOTHING = ("", "-", "n/a", "#n/a", "na", "null", "none")


class Numbers(NamedTuple):
    """Interpreted cells. The numbers are 0 where a cell is blank or forbidden."""

    numbers: Array
    blank: Array
    forbidden: Array
    missing: Any = None
    """What a blank means, if the table's words or ranks tell."""
    note: str = ""
    """To be made if that meaning is used."""

    def part(self, index: Any) -> "Numbers":
        return self._replace(
            numbers=self.numbers[index], blank=self.blank[index], forbidden=self.forbidden[index]
        )

    def turned(self) -> "Numbers":
        return self._replace(numbers=self.numbers.T, blank=self.blank.T, forbidden=self.forbidden.T)

    def as_floats(self) -> Array:
        """With NaN where there is no number."""
        numbers = (
            self.numbers.clip(-(10**300), 10**300) if self.numbers.dtype == object else self.numbers
        )
        return np.where(self.blank | self.forbidden, np.nan, numbers.astype(float, copy=False))

    def filler(self, place: Callable[[], str], count: int, options: Options) -> Any:
        """What blanks stand for. `place` names the first of them."""
        if options.blank is not None or self.missing is None:
            return options.blank_value(place(), count, chores=bool((self.numbers < 0).any()))
        options.notes.extend([self.note] * bool(self.note))
        return self.missing

    def filled(self, filler: Any) -> tuple[Array, Array]:
        """The numbers with this in the blanks, and the cells that are forbidden."""
        if filler == FORBIDDEN:
            return self.numbers, self.forbidden | self.blank
        numbers = self.numbers.astype(np.result_type(self.numbers, _as_array([filler])), copy=False)
        return np.where(self.blank, np.array(filler, numbers.dtype), numbers), self.forbidden


class Values(NamedTuple):
    """What a reader found. `read` builds the instance from it."""

    numbers: Any
    """Rows, an array or a sparse matrix, as the file has them: costs are still above 0."""
    agents: LabelsLike = None
    items: LabelsLike = None
    forbidden: Array | None = None
    """For a sparse matrix, it has an entry for each stored pair."""
    limits: Mapping[str, Any] | None = None
    """The constraints in the same file, in our terms."""
    fairpyx_document: dict[str, Any] | None = None
    """A JSON file in fairpyx's form, for its limits."""
    unlisted: Any = 0
    """For a sparse matrix, the value of the pairs that it does not store, or FORBIDDEN."""


def from_cells(
    cells: Numbers, agents: LabelsLike, items: LabelsLike, place: Place, options: Options
) -> Values:
    """The values of interpreted cells, once blanks are filled in."""
    numbers, forbidden = cells.numbers, cells.forbidden
    if count := int(cells.blank.sum()):
        row, column = divmod(int(cells.blank.argmax()), cells.blank.shape[1])
        numbers, forbidden = cells.filled(cells.filler(lambda: place(row, column), count, options))
    return Values(
        numbers.tolist() if numbers.dtype == object else numbers,
        agents,
        items,
        forbidden if forbidden.any() else None,
    )


def interpret(
    cells: Coded,
    place: Place,
    options: Options,
    delimiter: str | None = None,
    remedy: Callable[[int], str] = lambda _: "",
) -> Numbers:
    """`remedy` gives more advice on a column that holds something other than a value."""
    present = np.flatnonzero(np.bincount(cells.codes.ravel() - PLAIN, minlength=1)[1:]).tolist()
    distinct = [cells.distinct[code] for code in present]

    def position(cell: Any) -> tuple[int, int]:
        code = next(code for code in present if cells.distinct[code] is cell)
        return divmod(int((cells.codes == code).argmax()), int(cells.codes.shape[1]))

    reading = _Reading(distinct, lambda cell: place(*position(cell)), options, delimiter)
    if unknown := [cell for cell in distinct if reading.meaning(cell) is None]:
        raise reading.refusal(unknown, remedy(position(unknown[0])[1]))
    meanings: list[Any] = [0] * (len(cells.distinct) + 1)  # PLAIN picks the last.
    for code, meaning in zip(present, reading.meanings(), strict=True):
        meanings[code] = meaning
    numbers = _as_array([0 if isinstance(x, str) else x for x in meanings])[cells.codes]
    if (plain := cells.codes == PLAIN).any():
        found = cells.numbers[plain]
        found = found.astype(np.int64) if (found == np.rint(found)).all() else found
        numbers = numbers.astype(np.result_type(numbers, found), copy=False)
        numbers[plain] = found
    blank, forbidden = (
        np.array([x == mark for x in meanings])[cells.codes] for mark in ("", FORBIDDEN)
    )
    return Numbers(numbers, blank, forbidden, reading.missing, reading.note)


def _as_array(numbers: list[Any]) -> Array:
    """Of objects, wherever int64 or float64 might lose something."""
    if all(type(x) is float or (type(x) is int and abs(x) <= 2**53) for x in numbers):
        return np.array(numbers, float if float in map(type, numbers) else np.int64)
    return np.array(numbers, object)


class _Reading:
    """What each of a table's distinct cells means: a number, FORBIDDEN, or "" for a blank."""

    def __init__(
        self,
        distinct: list[Any],
        where: Callable[[Any], str],
        options: Options,
        delimiter: str | None,
    ) -> None:
        self.distinct, self.where, self.options = distinct, where, options
        texts = [cell for cell in distinct if isinstance(cell, str)]
        self.mark = decimal_mark(texts, where, delimiter, options)
        require_one_unit(distinct if any(texts) else (), where, options)
        spelt = [word_of(text) for text in texts if numeral(text) is None]
        words = {word if word not in NOTHING else "" for word in spelt}
        self.known = vocabulary(words, len(spelt) == len(distinct), options)
        self.missing, self.note, silence = None, "", self.known.pop("", None)
        if silence is not None:
            self.missing = self.known[silence]
            self.note = f"a pair without a bid counts as {silence!r} (--blank changes that)"
        if not options.chores and options.scores is None and silence in (*BIDS, *LEVELS):
            options.notes.append(
                "bids are read as goods, so whoever has least may be handed items that they did "
                "not bid for; if the items are work, such as reviews, pass --chores"
            )
        ordinals = any(ORDINAL.fullmatch(word) for word in words - self.known.keys())
        options.ranks |= ordinals
        self.ranked = silence is None and (options.ranks or isinstance(options.scores, list))

    def meaning(self, cell: Any) -> Any:
        """With ranks not yet turned into values. None for a cell that means nothing."""
        value = cell
        if type(cell) is float and math.isfinite(cell) and self.options.scores is None:
            return cell
        if isinstance(cell, str) and (found := numeral(cell)):
            value = found.readings.get(self.mark, cell)
        word = word_of(value)
        if word in self.known:
            return self.known[word]
        if word.lstrip("+-") in INFINITIES and str(cell).lower().lstrip("+-") in INFINITIES:
            return FORBIDDEN if word.startswith("-") != self.options.chores else None
        if not isinstance(value, str):
            return None if as_number(value) is None else value
        if ordinal := ORDINAL.fullmatch(word):
            return nth(ordinal["nth"] or ordinal["number"])
        return "" if word in NOTHING else None

    def meanings(self) -> list[Any]:
        found, scores = list(map(self.meaning, self.distinct)), self.options.scores
        cells = zip(self.distinct, found, strict=True) if self.ranked else ()
        ranks = {
            cell: x
            for cell, x in cells
            if not isinstance(x, str) and word_of(cell) not in self.known
        }
        if not ranks:
            return found
        for cell, rank in ranks.items():
            if isinstance(scores, list) and rank not in range(1, len(scores) + 1):
                limit = f"--scores gives values to the ranks 1 to {len(scores)} only"
                raise InputError(f"{self.where(cell)} holds {cell!r}, but {limit}")
            if rank < 1:
                raise InputError(f"{self.where(cell)} holds {cell!r}, but ranks count from 1")
        score, rest = rank_scores(max(ranks.values()), self.options)
        self.missing = rest if self.options.ranks else None
        return [
            score(x) if cell in ranks else x for cell, x in zip(self.distinct, found, strict=True)
        ]

    def refusal(self, unknown: list[Any], remedy: str) -> InputError:
        cell, words = unknown[0], dict.fromkeys(str(x) for x in unknown if str(x)[0].isalpha())
        advice = "correct it"
        if word_of(cell).lstrip("+-") in INFINITIES:
            advice += ". It rules a pair out only as a cost, with --chores, or as -inf"
        elif (
            cell in words
            and word_of(cell) != "nan"
            and len(words) <= 8
            and "," not in "".join(words)
        ):
            scores = shlex.quote(",".join(f"{word}=NUMBER" for word in words))
            advice += f", or score each word with --scores {scores}"
        return InputError(
            f"{self.where(cell)} holds {cell!r:.60}, which is not a finite number; {advice}{remedy}"
        )
