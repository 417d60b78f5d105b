"""Looking inside an XLSX or ODS file for what the workbook reader would not tell.

That reader makes room for a sheet's whole rectangle, gives a blank for an error, and passes over
number formats and what is hidden.
"""

import io
import posixpath
import re
import zipfile
from itertools import dropwhile

from fairsub._errors import InputError
from fairsub._files.formats.sheets import Extras, Walk, column_number, parser_for
from fairsub._files.limits import MOST_CELLS, require_unpackable
from fairsub._files.tables.numerals import currency_in


class Archive:
    """Refuses what is too large among the parts that are read whichever sheet is chosen.

    Attributes:
        data: The file, less any cells of nothing but spaces that would make a sheet huge.
    """

    def __init__(self, data: bytes) -> None:
        self.data, self._zip = data, zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        require_unpackable(sum(entry.file_size for entry in entries))
        self._parts = {entry.filename.lower().replace("\\", "/"): entry for entry in entries}
        if "xl/workbook.bin" in self._parts:
            raise InputError("binary workbooks (.xlsb) are not read; save it as .xlsx")
        manifest = self._parts.get("meta-inf/manifest.xml")
        if manifest and b"encryption-data" in self._zip.read(manifest):
            raise InputError("it has a password")
        self._sheets = self._parts_of_sheets() if len(self._parts) == len(entries) else {}
        self._extras: dict[str, Extras] = {}
        later = set(self._sheets.values())
        for entry in (entry for entry in entries if entry not in later):
            content = self._zip.read(entry)
            shared = entry.filename.lower().endswith("sharedstrings.xml")
            if shared or entry.filename.lower().endswith("content.xml") or b"sheetData" in content:
                head = content[: content.find(b"<si>")] if shared and b"<si>" in content else None
                self._extras |= Walk(head or content, whole=head is None).extras
        self._trimmed = self._without_stray_spaces()
        if self._trimmed:
            with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
                for entry in entries:
                    copy.writestr(entry.filename, self._trimmed.get(entry) or self._zip.read(entry))
            self.data = packed.getvalue()

    def extras(self, sheet: str) -> Extras:
        """Refuses the sheet if it is too large."""
        if sheet not in self._sheets:
            return self._extras.get(sheet, Extras())
        entry = self._sheets[sheet]
        content = self._trimmed.get(entry) or self._zip.read(entry)
        currencies = self._currencies()
        stale = any(
            x.get("fullCalcOnLoad") in ("1", "true")
            for x in self._elements("xl/workbook.xml", "calcPr")
        )
        if _is_plain(content) and len(set(currencies.values())) < 2:
            styles = (style for style in currencies if f' s="{style}"'.encode() in content)
            return Extras(currencies={(0, k): currencies[style] for k, style in enumerate(styles)})
        return Walk(content, currencies, stale=stale).extras[""]

    def _currencies(self) -> dict[str, str]:
        """By the number of each style that shows one."""
        formats = dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$")
        for each in self._elements("xl/styles.xml", "numFmt"):
            shown = re.sub(
                r"\[\$([^\]-]*)[^\]]*\]|[_*].|[\\\"]",
                lambda x: f" {x[1] or ''} ",
                each.get("formatCode", ""),
            )
            formats[each.get("numFmtId", "")] = currency_in(shown)
        styles = self._elements("xl/styles.xml", "xf", after="cellXfs")
        found = {
            str(k): formats.get(style.get("numFmtId", ""), "") for k, style in enumerate(styles)
        }
        return {style: currency for style, currency in found.items() if currency}

    def _without_stray_spaces(self) -> dict[zipfile.ZipInfo, bytes]:
        """The small sheets that reach far down or to the right, without their cells of spaces."""
        small = (entry for entry in self._sheets.values() if entry.file_size < 1 << 24)
        contents = {entry: self._zip.read(entry) for entry in small}
        far = {
            entry: x
            for entry, x in contents.items()
            if re.search(rb' r="(?:[A-Z]{3}|[A-Z]+[0-9]{6})', x)
        }
        if not far:
            return {}
        part = self._parts.get("xl/sharedstrings.xml")
        strings = re.findall(
            rb"<si\b(?:/>|.*?</si>)", self._zip.read(part) if part else b"", re.DOTALL
        )
        blanks = {str(k).encode() for k, string in enumerate(strings) if not _text_of(string)}

        def unless_blank(cell: re.Match[bytes]) -> bytes:
            text = _text_of(cell[0])
            blank = text in blanks if b' t="s"' in cell[1] else not text and b"<is>" in cell[0]
            return b"" if blank else cell[0]

        return {
            entry: re.sub(rb"(?s)(<c [^>]*(?<!/)>).{0,200}?</c>", unless_blank, x)
            for entry, x in far.items()
        }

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

    def _elements(self, part: str, wanted: str, after: str | None = None) -> list[dict[str, str]]:
        found: list[tuple[str, dict[str, str]]] = []
        if part in self._parts:
            parser_for(lambda *element: found.append(element)).Parse(
                self._zip.read(self._parts[part]), True
            )
        later = dropwhile(lambda element: after not in (None, element[0]), found)
        return [attributes for tag, attributes in later if tag == wanted]


def _text_of(element: bytes) -> bytes:
    return re.sub(rb"<[^>]*>|\xc2\xa0", b"", element).strip()


def _is_plain(sheet: bytes) -> bool:
    """Whether it has nothing but values, in a rectangle that is small enough. This is quick."""
    signs = (
        b"<f>",
        b"<f ",
        b"<f/",
        b'"e"',
        b"'",
        b' hidden="1"',
        b' hidden="true"',
        b"<!",
        b"<mergeCell",
        b":c ",
        b":c>",
    )
    cells = len(re.findall(rb"<c[\s>/]", sheet))
    if any(sign in sheet for sign in signs) or sheet.count(b'<c r="') != cells or not cells:
        return False
    letters = set(re.findall(rb'<c r="([A-Z]*)', sheet))
    width = max(map(column_number, map(bytes.decode, letters)))
    height = MOST_CELLS // max(width, 1)
    too_long = rb'<c r="(?![A-Z]+[0-9]{1,%d}")' % (len(str(height)) - 1)
    if not re.search(too_long, sheet):
        return True
    rows = re.findall(rb'<c r="[A-Z]+([0-9]{1,9})"', sheet)
    return len(rows) == cells and max(map(int, rows)) <= height
