"""Excel and ODS workbooks."""

import io
from typing import Any

from fairsub._errors import InputError, listing, require
from fairsub._files.formats.archives import Archive
from fairsub._files.options import Options
from fairsub._files.source import blaming_damage
from fairsub._files.tables.grid import Grid, make_grid


def read_workbook(data: bytes, options: Options) -> Grid:
    calamine = require("python_calamine", "files", "Reading a workbook")
    with blaming_damage("a workbook"):
        archive = Archive(data) if data.startswith(b"PK") else None
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if options.sheet is not None and options.sheet not in names:
            raise InputError(f"there is no sheet {options.sheet!r}; it has {listing(names)}")
        visible = calamine.SheetVisibleEnum.Visible
        shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible]
        lines: list[list[Any]] = []
        for each in (shown or names) if options.sheet is None else [options.sheet]:
            its_failed = archive.failed_cells(each) if archive else []
            found = book.get_sheet_by_name(each).to_python(skip_empty_area=False)
            if not lines or _is_table(found):
                name, lines, failed = each, found, its_failed
            if _is_table(lines):
                break
    if len(names) > 1 and options.sheet is None:
        options.notes.append(
            f"of the sheets {listing(names)}, {name!r} is read (--sheet changes that)"
        )
    if lines and failed:
        options.notes.append(
            "an error, or a formula with no stored result, is read as a blank: "
            + listing(failed, 3, str)
        )
    return make_grid(lines, options)


def _is_table(lines: list[list[Any]]) -> bool:
    """Whether a sheet is more than a cover with a column of words."""
    return any(sum(cell != "" for cell in line) > 1 for line in lines)
