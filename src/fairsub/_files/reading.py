"""Reading an instance from a file of any format."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fairsub._errors import InputError, listing
from fairsub._files.building import build, constrained
from fairsub._files.formats import npy
from fairsub._files.formats.delimited import read_delimited
from fairsub._files.formats.nested import read_nested
from fairsub._files.formats.parquet import read_parquet
from fairsub._files.formats.preflib import read_preflib
from fairsub._files.formats.spliddit import read_spliddit
from fairsub._files.formats.workbooks import read_workbook
from fairsub._files.options import Options, ReadingNote
from fairsub._files.results.loading import contents_in, is_saved
from fairsub._files.source import Source, bytes_of, decode, name_of, naming, parse_json
from fairsub._files.tables.values import Values
from fairsub._files.tables.wide import read_table
from fairsub._valuations.additive import Additive, MatrixContents, additive_of
from fairsub._valuations.constraints import among_arguments
from fairsub._valuations.numbers import Number

_PREFLIB = ("cat", "soc", "soi", "toc", "toi")
FORMATS = ("csv", "tsv", "xlsx", "xls", "ods", "parquet", "npy", "json", "instance", *_PREFLIB)
_MAGIC = {
    npy.MAGIC: "npy",
    b"PK\x03\x04": "xlsx",
    b"\xd0\xcf\x11\xe0": "xls",
    b"PAR1\x15": "parquet",
}


def read(
    path: Source,
    *,
    format: str | None = None,
    chores: bool = False,
    scores: Iterable[Number] | Mapping[Any, Number] | None = None,
    blank: Number | str | None = None,
    agents_in_columns: bool = False,
    layout: str | None = None,
    header: bool | None = None,
    names: bool | None = None,
    totals: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    forbidden: Any = None,
    copies: Any = None,
    capacities: Any = None,
    clashes: Any = None,
    complete: bool | None = None,
    minimums: Any = None,
    min_copies: Any = None,
    allowed: Any = None,
    assigned: Any = None,
    quotas: Any = None,
    entitlements: Any = None,
) -> Additive:
    """Read an instance from CSV, TSV, Excel, ODS, Parquet, .npy, JSON, PrefLib or Spliddit.

    What has to be assumed is reported as a `ReadingNote` warning, and what is ambiguous is an
    `InputError`. Both name an option as the command spells it: `--agents-in-columns` is
    `agents_in_columns` here. The arguments from `forbidden` on are as in `Additive`.

    Args:
        path: A path, an open file, or "-" for standard input.
        format: An extension such as "csv", if neither the name nor the content tells.
        chores: The numbers are costs.
        scores: What each rank, category or bid is worth, best first; or `{word: number}`.
        blank: What a blank cell means: a number, or "forbidden".
        agents_in_columns: Each column is an agent, and each row an item.
        layout: "wide", or "long" for a row with an agent, an item and a value.
        header: Whether the first row holds names.
        names: Whether the first column holds names.
        totals: "drop" or "keep" a row or column that looks like totals.
        decimal: The decimal mark, "." or ",".
        delimiter: What separates the cells.
        encoding: The text's encoding, such as "cp1250".
        sheet: The name of a workbook's sheet.

    >>> import io
    >>> file = io.StringIO("heir;clock;desk\\nelder;12,50;80\\nyounger;20;65")
    >>> fairsub.read(file).values.tolist()
    [[12.5, 80.0], [20.0, 65.0]]
    """
    limits = {kind: given for kind, given in among_arguments(locals()).items() if given is not None}
    if entitlements is not None:
        limits["entitlements"] = entitlements
    options = Options(
        chores, scores, blank, agents_in_columns, layout, header, names, totals, decimal,
        delimiter, encoding, sheet,
    )  # fmt: skip
    inner = read_with(path, format, options)
    for note in options.notes:
        warnings.warn(f"{name_of(path)}: {note}", ReadingNote, stacklevel=2)
    return additive_of(constrained(inner, limits))


def read_with(source: Source, format: str | None, options: Options) -> MatrixContents:
    """The assumptions made are left in `options.notes`."""
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {listing(FORMATS, 20)}, not {format!r}")
    with naming(source):
        found = _found_in(source, format, options)
        return build(found, options) if isinstance(found, Values) else found


def _found_in(source: Source, format: str | None, options: Options) -> Values | MatrixContents:
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        with open(source, "rb") as file:
            if file.read(len(npy.MAGIC)) == npy.MAGIC:
                return _from_array(npy.read_npy(source, 2), options)
    data = bytes_of(source)
    marked = next((kind for magic, kind in _MAGIC.items() if data.startswith(magic)), None)
    format = marked or format or Path(name_of(source)).suffix.lower()[1:]
    if options.sheet is not None and format not in ("xlsx", "xls", "ods"):
        options.notes.append("it is not a workbook, so --sheet does not apply")
    if format == "npy":
        return _from_array(npy.read_npy(data, 2), options)
    if format == "parquet":
        return read_table(read_parquet(data, options), options)
    if marked == "xlsx" and b".npy" in data[:200]:
        raise InputError("it is a .npz archive; save the one array with numpy.save")
    if format in ("xlsx", "ods") or marked:  # Exports that are called .xls are often text.
        return read_table(read_workbook(data, options), options)
    return _from_text(decode(data, options), format, options)


def _from_array(values: Any, options: Options) -> Values:
    _refuse_scores(options)
    return Values(values.T if options.agents_in_columns else values)


def _from_json(document: Any, options: Options) -> Values | MatrixContents:
    if not is_saved(document):
        return read_nested(document, options)
    if options != Options(encoding=options.encoding, notes=options.notes):
        options.notes.append("it is a saved result, so the options for reading do not apply")
    return contents_in(document)


def _refuse_scores(options: Options) -> None:
    if options.scores is not None:
        raise InputError("it holds values, not ranks or words, so --scores does not apply")


def _from_text(text: str, format: str, options: Options) -> Values | MatrixContents:
    if format not in FORMATS:
        format = _format_of(text)
    if format == "json":
        return _from_json(parse_json(text), options)
    if options.agents_in_columns and format in (*_PREFLIB, "instance"):
        raise InputError(
            "its format fixes who the agents are, so --agents-in-columns does not apply"
        )
    if format in _PREFLIB:
        return read_preflib(text, format == "cat", options)
    if format == "instance":
        return read_spliddit(text, options)
    return read_table(read_delimited(text, options), options)


def _format_of(text: str) -> str:
    start = text[:10_000].lstrip()
    if start.startswith(("{", "[")):
        return "json"
    if re.search("^# *NUMBER ALTERNATIVES", start, re.MULTILINE):
        return "toi"
    return "instance" if re.match(r"[0-9]+[ \t]+[0-9]+[ \t]*\n[ \t]*\n", start) else "csv"
