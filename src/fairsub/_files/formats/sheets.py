"""Walking through the XML of an XLSX or ODS sheet."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from fairsub._errors import InputError
from fairsub._files.limits import MOST_CELLS, require_size

_ODS_VALUES = {"formula", "value", "value-type"} | {
    f"{kind}-value" for kind in ("string", "boolean", "date", "time")
}


@dataclass
class Extras:
    """What a sheet says besides its values. Places count from 1, but in `merged` from 0."""

    failed: list[tuple[int, int]] = field(default_factory=list)
    """Errors, and formulas without a result."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    currencies: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Any] = field(default_factory=list)
    """The first and the last cell of each range."""


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters[:12])))


def parser_for(start: Callable[[str, dict[str, str]], object]) -> expat.XMLParserType:
    """It calls `start` with each element's tag and attributes, less their prefixes."""

    def element(tag: str, given: dict[str, str]) -> None:
        start(tag.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in given.items()})

    def doctype(_name: str, _system: object, _public: object, internal: bool) -> None:
        if internal:
            raise InputError("it declares XML entities, which no workbook needs")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = element, doctype
    return parser


class Walk:
    """Follows the rows and cells of one part, and refuses too large a table.

    Args:
        currencies: By the number of an XLSX style.
        stale: Whether formulas await their first calculation, so that a stored 0 is no result.
        whole: False if the content is only the start of the part.

    Attributes:
        extras: By ODS table, or under "" for an XLSX sheet.
    """

    def __init__(
        self,
        content: bytes,
        currencies: Mapping[str, str] | None = None,
        *,
        stale: bool = False,
        whole: bool = True,
    ) -> None:
        self.extras: defaultdict[str, Extras] = defaultdict(Extras)
        self._currencies, self._stale, self._table = currencies or {}, stale, ""
        self._row = self._column = self._height = self._width = self._spaces = self._declared = 0
        self._textual, self._unanswered, self._currency = False, False, ""
        self._parser = parser_for(self._element)
        self._parser.Parse(content, whole)

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self._table, self._row = attributes.get("name", ""), 0
            self._height = self._width = self._declared = 0
        elif tag in ("row", "table-row"):
            repeats = int(attributes.get("number-rows-repeated", 1))
            self._row, self._column = int(attributes.get("r", self._row + repeats)), 0
            self._hide(
                self.extras[self._table].hidden_rows, self._row - repeats + 1, self._row, attributes
            )
        elif tag in ("col", "table-column"):
            first = int(attributes.get("min", self._declared + 1))
            self._declared = int(
                attributes.get(
                    "max", self._declared + int(attributes.get("number-columns-repeated", 1))
                )
            )
            self._hide(self.extras[self._table].hidden_columns, first, self._declared, attributes)
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self._cell(attributes)
        elif (
            tag == "mergeCell"
            and len(ends := re.findall("([A-Z]+)([0-9]+)", attributes.get("ref", ""))) == 2
        ):
            self.extras[""].merged.append([(int(row) - 1, column_number(x) - 1) for x, row in ends])
        elif tag == "f" and not self._textual:
            self._fail()
        elif tag == "v" and self._unanswered:
            self._parser.CharacterDataHandler = self._answer
        self._spaces += int(attributes.get("c", 0)) if tag == "s" else 0
        if max(self._spaces, int(attributes.get("uniqueCount", 0))) > MOST_CELLS:
            raise InputError(f"it declares more text than the limit of {MOST_CELLS:,} allows")
        if tag in ("v", "is", "f", "p") or not attributes.keys().isdisjoint(_ODS_VALUES):
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            require_size(self._height, self._width)
            if self._currency:
                self.extras[self._table].currencies[self._row, self._column] = self._currency

    def _hide(self, spans: list[range], first: int, last: int, attributes: dict[str, str]) -> None:
        if attributes.get("hidden") in ("1", "true") or attributes.get("visibility") in (
            "collapse",
            "filter",
        ):
            spans.append(range(first, last + 1))

    def _cell(self, attributes: dict[str, str]) -> None:
        self._column += int(attributes.get("number-columns-repeated", 1))
        if place := re.fullmatch(r"([A-Z]+)([0-9]+)", attributes.get("r", "").upper()):
            self._row, self._column = int(place[2]), column_number(place[1])
        kind = attributes.get("t") or attributes.get("value-type")
        self._textual, self._parser.CharacterDataHandler = kind in ("e", "str"), None
        styled = self._currencies.get(attributes.get("s", ""), "") if kind in (None, "n") else ""
        self._currency = attributes.get("currency", styled)
        down, across = (int(attributes.get(f"number-{x}-spanned", 1)) for x in ("rows", "columns"))
        if down * across > 1:
            top, left = self._row - 1, self._column - 1
            self.extras[self._table].merged.append(
                [(top, left), (top + down - 1, left + across - 1)]
            )
        if kind in ("e", "error") or ("formula" in attributes and kind is None):
            self._fail()
        self._unanswered = False

    def _fail(self) -> None:
        self.extras[self._table].failed.append((self._row, self._column))
        self._unanswered = True

    def _answer(self, text: str) -> None:
        """The formula has a result after all."""
        if self._unanswered and text.strip() and not (self._stale and text.strip() == "0"):
            self.extras[self._table].failed.pop()
            self._unanswered = False
