"""Looking inside an XLSX or ODS file for what the workbook reader would not tell.

That reader makes room for a sheet's whole rectangle, and gives a blank for an error.
"""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable
from xml.parsers import expat

from fairsub._errors import InputError
from fairsub._files.limits import MOST_CELLS, require_size, require_unpackable
from fairsub._files.tables.grid import cell_name

_ODS_VALUES = {"formula", "value", "value-type"} | {
    f"{kind}-value" for kind in ("string", "boolean", "date", "time")
}


class Archive:
    """Refuses what is too large among the parts that are read whichever sheet is chosen."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        require_unpackable(sum(entry.file_size for entry in entries))
        self._parts = {entry.filename.lower().replace("\\", "/"): entry for entry in entries}
        if "xl/workbook.bin" in self._parts:
            raise InputError("binary workbooks (.xlsb) are not read; save it as .xlsx")
        self._sheets = self._parts_of_sheets() if len(self._parts) == len(entries) else {}
        self._failed: dict[str, list[str]] = {}
        later = set(self._sheets.values())
        for entry in (entry for entry in entries if entry not in later):
            content = self._zip.read(entry)
            shared = entry.filename.lower().endswith(("content.xml", "sharedstrings.xml"))
            if shared or b"sheetData" in content:
                self._failed |= _Walk(content).failed

    def failed_cells(self, sheet: str) -> list[str]:
        """Errors, and formulas without a result. Refuses the sheet if it is too large."""
        if sheet in self._sheets:
            return _Walk(self._zip.read(self._sheets[sheet])).failed[""]
        return self._failed.get(sheet, [])

    def _parts_of_sheets(self) -> dict[str, zipfile.ZipInfo]:
        """Empty unless each sheet plainly has one part."""
        sheets = self._elements("xl/workbook.xml", "sheet")
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
        paths = {
            sheet.get("name", ""): posixpath.join("/xl", targets.get(sheet.get("id"), ""))[1:]
            for sheet in sheets
        }
        plain = len(targets) == len(links) and len(paths) == len(sheets)
        if plain and all(
            re.match("xl/[a-z]*sheets/", p) and p in self._parts for p in paths.values()
        ):
            return {name: self._parts[path] for name, path in paths.items()}
        return {}

    def _elements(self, part: str, wanted: str) -> list[dict[str, str]]:
        found: list[dict[str, str]] = []
        if part in self._parts:
            content = self._zip.read(self._parts[part])
            _parser(lambda tag, given: found.extend([given] * (tag == wanted))).Parse(content, True)
        return found


def _parser(start: Callable[[str, dict[str, str]], object]) -> expat.XMLParserType:
    """It calls `start` with each element's tag and attributes, less their prefixes."""

    def element(tag: str, given: dict[str, str]) -> None:
        start(tag.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in given.items()})

    def doctype(_name: str, _system: object, _public: object, internal: bool) -> None:
        if internal:
            raise InputError("it declares XML entities, which no workbook needs")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = element, doctype
    return parser


class _Walk:
    """Follows the rows and cells of one part, and refuses too large a table.

    Attributes:
        failed: The names of the failed cells, by ODS table, or under "" for an XLSX sheet.
    """

    def __init__(self, content: bytes) -> None:
        self.failed: defaultdict[str, list[str]] = defaultdict(list)
        self._table = ""
        self._row = self._column = self._height = self._width = self._spaces = 0
        self._textual = self._unanswered = False
        self._parser = _parser(self._element)
        self._parser.Parse(content, True)

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self._table, self._row = attributes.get("name", ""), 0
            self._height = self._width = 0
        elif tag in ("row", "table-row"):
            repeats = int(attributes.get("number-rows-repeated", 1))
            self._row, self._column = int(attributes.get("r", self._row + repeats)), 0
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self._cell(attributes)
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

    def _cell(self, attributes: dict[str, str]) -> None:
        self._column += int(attributes.get("number-columns-repeated", 1))
        if place := re.fullmatch(r"([A-Z]+)([0-9]+)", attributes.get("r", "").upper()):
            letters = enumerate(reversed(place[1][:12]))
            self._row, self._column = int(place[2]), sum((ord(c) - 64) * 26**k for k, c in letters)
        kind = attributes.get("t") or attributes.get("value-type")
        self._textual, self._parser.CharacterDataHandler = kind in ("e", "str"), None
        if kind in ("e", "error") or ("formula" in attributes and kind is None):
            self._fail()
        self._unanswered = False

    def _fail(self) -> None:
        self.failed[self._table].append(cell_name(self._row, self._column))
        self._unanswered = True

    def _answer(self, text: str) -> None:
        """The formula has a result after all."""
        if self._unanswered and text.strip():
            self.failed[self._table].pop()
            self._unanswered = False
