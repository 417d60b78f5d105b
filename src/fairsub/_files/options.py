"""What the caller says about a file, and what the readers say back."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairsub._errors import InputError, listing
from fairsub._valuations.numbers import Number, as_number, flag

FORBIDDEN = "forbidden"
"""Stands in a cell, or in `blank`, for a pair that may not be matched."""


@dataclass
class Options:
    """See `read`."""

    chores: bool = False
    scores: Any = None
    blank: Any = None
    agents_in_columns: bool = False
    layout: str | None = None
    header: bool | None = None
    names: bool | None = None
    totals: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    agent_column: Any = None
    item_column: Any = None
    value_column: Any = None
    columns: Any = None
    ignore: Any = None
    ranks: bool = False
    aside: dict[str, str] = field(default_factory=dict)
    """For arguments such as `capacities`: the column or row of the table that holds them."""
    listed: dict[str, list[str]] = field(default_factory=dict)
    """The names that second tables list, under "agent" or "item"."""
    # The readers fill these in:
    notes: list[str] = field(default_factory=list)
    currency: str = ""
    items_first: bool = False
    """Whether a long table has its items before its agents."""

    @property
    def settled(self) -> bool:
        """Whether the caller has named the columns of values, and so needs no questions."""
        return self.columns is not None or self.value_column is not None

    def __post_init__(self) -> None:
        choices = {
            "layout": ("wide", "long", "choices"),
            "totals": ("drop", "keep"),
            "decimal": (".", ","),
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(
                    f"{name} must be one of {listing(allowed)}, not {getattr(self, name)!r}"
                )
        if self.delimiter in ("tab", "\\t"):
            self.delimiter = "\t"
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError(f"delimiter must be one character or 'tab', not {self.delimiter!r}")
        for name in ("columns", "ignore"):
            given = getattr(self, name)
            if given is not None:
                setattr(
                    self,
                    name,
                    list(given) if np.iterable(given) and not isinstance(given, str) else [given],
                )
        self.ranks = flag("ranks", self.ranks)
        if self.blank not in (None, FORBIDDEN):
            self.blank = _number("blank", self.blank)
        if isinstance(self.scores, Mapping):
            self.scores = {word_of(k): _score(v) for k, v in self.scores.items()}
        elif self.scores is not None:
            if isinstance(self.scores, str) or not isinstance(self.scores, Iterable):
                raise InputError("scores must be a list of numbers, best first, or {word: number}")
            self.scores = [_score(score) for score in self.scores]

    def blank_value(self, place: str, count: int, *, chores: bool = False) -> Any:
        """What a blank stands for. `place` names the first of them."""
        if self.blank is not None:
            return self.blank
        if self.chores or chores:
            raise InputError(
                f"{place} has no value, and among chores that cannot be taken for 0; say what "
                "blanks mean with --blank NUMBER or --blank forbidden"
            )
        others = f", nor have {count - 1:,} others" if count > 1 else ""
        self.notes.append(f"{place} has no value{others}; blanks count as 0 (--blank changes that)")
        return 0


_PUNCTUATION = str.maketrans("‘’ʼ“”‐‑–—", "'''\"\"----")


def word_of(text: object) -> str:
    """A word as it is looked up: without case, stray spaces or typographic punctuation."""
    word = str(text)
    if not word.isascii():
        word = unicodedata.normalize("NFKC", word).translate(_PUNCTUATION)
    return " ".join(word.casefold().split())


def _number(argument: str, given: object) -> Number:
    number = as_number(given)
    if number is None:
        raise InputError(f"{argument}: {given!r} is not a finite number")
    return number


def _score(given: object) -> Any:
    return FORBIDDEN if isinstance(given, str) and given == FORBIDDEN else _number("scores", given)
