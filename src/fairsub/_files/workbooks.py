"""Excel and ODS workbooks, and Parquet tables."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any
from xml.parsers import expat

from fairsub._errors import InputError, listing, require
from fairsub._files.grid import Grid, make_grid
from fairsub._files.limits import MOST_BYTES, MOST_CELLS, require_size
from fairsub._files.options import Options


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """The libraries fail on damaged files in many ways, Rust's panics among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(f"it cannot be read as {kind}: {error}") from None


def read_workbook(data: bytes, options: Options) -> Grid:
    calamine = require("python_calamine", "files", "Reading a workbook")
    with _damage("a workbook"):
        if data.startswith(b"PK"):
            _require_modest(zipfile.ZipFile(io.BytesIO(data)))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if options.sheet is not None and options.sheet not in names:
            raise InputError(f"there is no sheet {options.sheet!r}; it has {listing(names)}")
        lines: list[list[Any]] = []
        for each in names if options.sheet is None else [options.sheet]:
            found = book.get_sheet_by_name(each).to_python(skip_empty_area=False)
            if not lines or _is_table(found):
                name, lines = each, found
            if _is_table(lines):
                break
    if len(names) > 1 and options.sheet is None:
        options.notes.append(
            f"of the sheets {listing(names)}, {name!r} is read (--sheet changes that)"
        )
    return make_grid(lines, options)


def _is_table(lines: list[list[Any]]) -> bool:
    """Whether a sheet is more than a cover with a column of words."""
    return any(sum(cell != "" for cell in line) > 1 for line in lines)


def _require_modest(archive: zipfile.ZipFile) -> None:
    """The reader makes room for a sheet's whole rectangle, so measure that first."""
    if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MiB")
    for entry in archive.infolist():
        if entry.filename.lower() == "xl/workbook.bin":
            raise InputError("binary workbooks (.xlsb) are not read; save it as .xlsx")
        with archive.open(entry) as file:
            if entry.filename.lower().endswith(".xml") or file.peek(1).startswith(b"<"):  # type: ignore[attr-defined]
                _Extent().measure(file)


class _Extent:
    """Follows the rows and cells of an XLSX or ODS sheet, and refuses too large a one."""

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = self.spaces = 0

    def measure(self, file: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        parser.StartDoctypeDeclHandler = self._doctype
        parser.ParseFile(file)

    def _doctype(self, _name: str, _system: object, _public: object, internal: bool) -> None:
        if internal:
            raise InputError("it declares XML entities, which no workbook needs")

    def _element(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value for name, value in given.items()}
        if tag == "table":
            self.row = 0
        elif tag in ("row", "table-row"):
            repeats = int(attributes.get("number-rows-repeated", 1))
            self.row, self.column = int(attributes.get("r", self.row + repeats)), 0
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self.column += int(attributes.get("number-columns-repeated", 1))
            if place := re.fullmatch(r"([A-Z]+)([0-9]+)", attributes.get("r", "").upper()):
                letters = enumerate(reversed(place[1][:12]))
                self.row, self.column = (
                    int(place[2]),
                    sum((ord(c) - 64) * 26**k for k, c in letters),
                )
        self.spaces += int(attributes.get("c", 0)) if tag == "s" else 0
        if max(self.spaces, int(attributes.get("uniqueCount", 0))) > MOST_CELLS:
            raise InputError(f"it declares more text than the limit of {MOST_CELLS:,} allows")
        if tag in ("v", "is", "f", "p") or not attributes.keys().isdisjoint(_ODS_VALUES):
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            require_size(self.height, self.width)


_ODS_VALUES = {
    "value",
    "value-type",
    "string-value",
    "boolean-value",
    "date-value",
    "time-value",
    "formula",
}


def read_parquet(data: bytes, options: Options) -> Grid:
    parquet = require("pyarrow.parquet", "files", "Reading Parquet")
    with _damage("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data))
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        require_size(sum(group.num_rows for group in groups), file.metadata.num_columns)
        if sum(group.total_byte_size for group in groups) > MOST_BYTES:
            raise InputError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MiB")
        for column in file.schema_arrow:
            if column.type.num_fields:
                raise InputError(f"column {column.name!r} is nested; each cell must be one value")
        table = file.read(use_threads=False)
        described = table.schema.pandas_metadata or {}
        index = [name for name in described.get("index_columns", ()) if isinstance(name, str)]
        order = sorted(range(table.num_columns), key=lambda k: table.column_names[k] not in index)
        columns = [[table.column_names[k], *table.column(k).to_pylist()] for k in order]
    options.header = True
    if index:
        columns[0][0], options.names = "", True
    return make_grid([list(line) for line in zip(*columns, strict=True)], options)
