"""A sheet of cells, less its empty rows and columns, its titles and its footnotes."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from fairsub._errors import InputError, counted
from fairsub._files.limits import require_size
from fairsub._files.options import Options
from fairsub._files.tables.headings import CHOICE_N, NTH_CHOICE, heading, is_corner
from fairsub._files.tables.numerals import numeral, plain

INFINITIES = ("inf", "infinity", "∞")

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


class Lines(NamedTuple):
    """What a format found: rows of cells as they are, which can be gone through more than once."""

    rows: Callable[[], Iterable[Sequence[Any]]]
    height: int
    """About how many there are."""
    delimiter: str | None = None

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]], delimiter: str | None = None) -> "Lines":
        return cls(lambda: rows, len(rows), delimiter)


@dataclass
class Grid:
    """Equally long rows of text, numbers, and "" for a blank, with their places in the file.

    Of a large table these are the first rows, from which its layout is told.

    Attributes:
        rest: The other rows as they are in the file, the first of which has the number `rest_from`.
        used: The numbers of all the columns that are not empty in the first rows.
        ragged: If rows had to be filled up, the complaint about that.
    """

    rows: list[list[Any]]
    row_numbers: list[int]
    column_numbers: list[int]
    delimiter: str | None = None
    rest: Iterator[Sequence[Any]] | None = None
    rest_from: int = 0
    used: frozenset[int] = frozenset()
    ragged: str | None = None

    def place(self, row: int, column: int) -> str:
        return cell_name(self.row_numbers[row], self.column_numbers[column])

    def titled(self, column: int) -> str:
        return f"{self.place(0, column)} ({self.rows[0][column]!r:.60})"

    def column(self, column: int, first: int = 1) -> list[Any]:
        return [row[column] for row in self.rows[first:]]

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "Grid":
        return replace(
            self,
            rows=[[row[c] for c in columns] for row in map(self.rows.__getitem__, rows)],
            row_numbers=[self.row_numbers[r] for r in rows],
            column_numbers=[self.column_numbers[c] for c in columns],
        )

    def with_columns(self, columns: Sequence[int]) -> "Grid":
        return self.part(range(len(self.rows)), columns)


def cell_name(row: int, column: int) -> str:
    """As a spreadsheet calls it. Both count from 1."""
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"cell {letters}{row}"


def is_number(cell: Any) -> bool:
    """NaN and infinity count, so that they are refused as values and not taken for names."""
    if not isinstance(cell, str):
        return not isinstance(cell, tuple)
    return numeral(cell) is not None or cell.lstrip("+-").lower() in ("nan", *INFINITIES)


def is_text(cell: Any) -> bool:
    return cell != "" and not is_number(cell)


def tidy(cell: Any) -> Any:
    """A number, or text without what cannot be seen."""
    if not isinstance(cell, str):
        return _from_typed(cell)
    text = cell
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\u00a0", " ")
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets keep leading zeros
        text = text[2:-1]
    return text.strip()


def _from_typed(cell: Any) -> Any:
    if isinstance(cell, float):
        return plain(cell)
    if isinstance(cell, int):
        return int(cell)
    if isinstance(cell, Decimal):
        return int(cell) if cell.is_finite() and cell == int(cell) else float(cell)
    if isinstance(cell, bytes):
        return tidy(cell.decode(errors="backslashreplace"))
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, tuple):  # the levels of a frame's index
        return cell
    return "" if cell is None else tidy(str(cell))


def make_grid(lines: Lines, options: Options, head: int | None = None) -> Grid:
    """Of all the lines, or of just the first `head` of them."""
    source = iter(lines.rows())
    tidied = enumerate(([tidy(cell) for cell in line] for line in islice(source, head)), 1)
    rows = [(number, row) for number, row in tidied if any(cell != "" for cell in row)]
    if not rows:
        raise InputError("it is empty; it needs a row of values for each agent")
    rows = _without_underline(_without_remarks(rows, options, whole=head is None), options)
    width = max(_extent(row) for _, row in rows)
    require_size(len(rows), width, sides=False)
    (first, header), longest = rows[0], max(rows, key=lambda row: _extent(row[1]))
    lists = _has_choices(header, options)
    if (
        not lists
        and len(header) == width - 1
        and _lacks_corner(header, [row for _, row in rows[1:]])
    ):
        options.notes.append(
            f"row {first} is one cell short, so {header[0]!r:.40} is taken to head column B"
        )
        header.insert(0, "")
    ragged = None
    for number, row in ((number, row) for number, row in rows if len(row) < width):
        other, full = (first, header) if len(header) >= width else longest
        ragged = ragged or (
            f"row {number} ({row[0]!r:.40}) has {counted(len(row), 'cell')}, but row {other} "
            f"({full[0]!r:.40}) has {width}; every row needs one for each column, even if blank"
            + (", and a number with a comma needs quotes" if lines.delimiter == "," else "")
        )
    cells = [row + [""] * (width - len(row)) for _, row in rows]
    used = [c for c in range(width) if any(row[c] != "" for row in cells)]
    grid = Grid(
        cells, [k for k, _ in rows], list(range(1, width + 1)), lines.delimiter, ragged=ragged
    )
    if head is not None:
        grid.rest, grid.rest_from, grid.used = source, head + 1, frozenset(c + 1 for c in used)
    return grid.with_columns(used)


def _has_choices(header: list[Any], options: Options) -> bool:
    kinds = NTH_CHOICE, CHOICE_N
    named = any(kind.fullmatch(heading(cell)) for cell in header[:50] for kind in kinds)
    return named or options.layout == "choices"


def _lacks_corner(header: list[Any], body: list[list[Any]]) -> bool:
    """R leaves the corner out. A number that a comma has split also makes a row too long."""
    return (
        all(map(is_text, header))
        and not is_corner(header[0])
        and all(len(row) > len(header) and is_text(row[0]) for row in body)
        and not any(re.fullmatch("0[0-9]+", str(cell)) for row in body for cell in row[2:])
    )


def _extent(row: list[Any]) -> int:
    return next(k for k in range(len(row), 0, -1) if row[k - 1] != "")


def _without_underline(
    rows: list[tuple[int, list[Any]]], options: Options
) -> list[tuple[int, list[Any]]]:
    """Database clients rule dashes under the header. A short one may also be a blank value."""
    if len(rows) < 3:
        return rows
    (_, header), (number, row) = rows[:2]
    named = is_corner(header[0]) and options.names is not False
    dashes = re.compile("[-=_–—]+" if named else "[-=_]{3,}")
    if not all(dashes.fullmatch(str(cell)) for cell in row):
        return rows
    options.notes.append(f"row {number} only underlines the header, and is left out")
    return [rows[0], *rows[2:]]


def _without_remarks(
    rows: list[tuple[int, list[Any]]], options: Options, *, whole: bool
) -> list[tuple[int, list[Any]]]:
    """Titles above the table, and lines below it that a gap or a # sets off."""
    width = max(_extent(row) for _, row in rows)
    margin = min(next(k for k, cell in enumerate(row) if cell != "") for _, row in rows)

    def is_short(row: list[Any]) -> bool:
        return is_text(row[margin]) and _extent(row) < width

    def is_lone(row: list[Any]) -> bool:
        return is_short(row) and (_extent(row) == margin + 1 or str(row[margin]).startswith("#"))

    def is_title(k: int) -> bool:
        (number, row), (next_number, following) = rows[k : k + 2]
        upper = following[margin] == "" and sum(cell != "" for cell in row) > 2  # of two headers
        if not is_lone(row) and (upper or _has_choices(row, options)):
            return False
        heads = _extent(following) == width and all(map(is_text, following[margin + 1 : width]))
        return is_lone(row) or (is_short(row) and (heads or next_number > number + 1))

    first, last = 0, len(rows)
    while first < last - 1 and options.header is not False and is_title(first):
        first += 1
    for k in range(last - 1, first, -1) if whole else ():
        if not is_lone(rows[k][1]):
            break
        if rows[k][0] > rows[k - 1][0] + 1 or str(rows[k][1][margin]).startswith("#"):
            last = k
    for number, row in rows[:first][:3] + rows[last:][:3]:
        options.notes.append(
            f"row {number} ({row[margin]!r:.60}) is taken for a remark and left out"
        )
    return rows[first:last]
