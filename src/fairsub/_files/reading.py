"""Reading an instance from a file of any format."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fairsub._errors import InputError, ReadingNote, listing
from fairsub._files.building import build, constrained
from fairsub._files.formats import npy
from fairsub._files.formats.nested import read_nested
from fairsub._files.formats.preflib import read_preflib
from fairsub._files.formats.spliddit import read_spliddit
from fairsub._files.formats.tall_frames import read_tall
from fairsub._files.lines import FORMATS, PREFLIB, Other, opened
from fairsub._files.options import Options
from fairsub._files.results.loading import contents_in, is_saved
from fairsub._files.settings import Settings
from fairsub._files.source import name_of, naming, parse_json
from fairsub._files.tables.columns import flag_of
from fairsub._files.tables.grid import Lines
from fairsub._files.tables.table import read_table
from fairsub._files.tables.values import Values
from fairsub._valuations.additive import Additive, MatrixContents, additive_of
from fairsub._valuations.constraints import among_arguments
from fairsub._valuations.frames import is_frame
from fairsub._valuations.numbers import Number

_MOST_NOTES = 30


def read(
    path: Any,
    *,
    format: str | None = None,
    chores: bool = False,
    scores: Iterable[Number | str] | Mapping[Any, Number | str] | None = None,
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
    agent_column: str | int | None = None,
    item_column: str | int | None = None,
    value_column: str | int | None = None,
    columns: str | Iterable[str | int] | None = None,
    ignore: str | Iterable[str | int] | None = None,
    ranks: bool = False,
    sizes: Any = None,
    max_size: Any = None,
    min_size: Any = None,
    endowments: Any = None,
    linked: Any = None,
) -> Additive:
    """Read an instance from CSV, TSV, Excel, ODS, Parquet, .npy, JSON, PrefLib or Spliddit.

    What has to be assumed is reported as a `ReadingNote` warning, and what is ambiguous is an
    `InputError`. Both name an option as the command spells it: `--agents-in-columns` is
    `agents_in_columns` here. The constraints and `entitlements` are as in `Additive`. Each may
    also be the path of a second table, and one with a number each may name a column of this one.

    Args:
        path: A path, an open file, a data frame, or "-" for standard input.
        format: An extension such as "csv", if neither the name nor the content tells.
        chores: The numbers are costs.
        scores: What each rank, category or bid is worth, best first; or `{word: number}`. A
            score may be "forbidden".
        blank: What a blank cell means: a number, or "forbidden".
        agents_in_columns: Each column is an agent, and each row an item.
        layout: "wide"; "long" for a row with an agent, an item and a value; or "choices" for a row
            with an agent and its items, best first.
        header: Whether the first row holds names.
        names: Whether the first column holds names.
        totals: "drop" or "keep" a row or column that looks like totals.
        decimal: The decimal mark, "." or ",".
        delimiter: What separates the cells.
        encoding: The text's encoding, such as "cp1250".
        sheet: The name of a workbook's sheet.
        agent_column: The column of agents, by its heading or its number from 1.
        item_column: The column of items. Alone, it means that the other columns are agents.
        value_column: The column of values, in a long table.
        columns: The only columns that hold values or choices. A * stands for any text.
        ignore: Columns, or rows of a wide table, to leave out.
        ranks: The numbers are ranks, and 1 is best.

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
        delimiter, encoding, sheet, agent_column, item_column, value_column, columns, ignore, ranks,
    )  # fmt: skip
    settings = Settings(options)
    limits = {name: given for name, given in limits.items() if not settings.takes(name, given)}
    inner = settings.applied_to(read_with(path, format, options))
    limited = settings.with_groups(limits, inner)
    for note in options.notes:
        warnings.warn(f"{name_of(path)}: {note}", ReadingNote, stacklevel=2)
    return additive_of(constrained(inner, limited))


def read_with(source: Any, format: str | None, options: Options) -> MatrixContents:
    """The assumptions made are left in `options.notes`."""
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {listing(FORMATS, 20)}, not {format!r}")
    with naming(source):
        found = _found_in(source, format, options)
        inner = build(found, options) if isinstance(found, Values) else found
    notes = list(dict.fromkeys(options.notes))
    options.notes = (
        notes
        if len(notes) <= _MOST_NOTES
        else [
            *notes[: _MOST_NOTES - 2],
            f"and {len(notes) - _MOST_NOTES + 1:,} more notes",
            notes[-1],
        ]
    )
    return inner


def _found_in(source: Any, format: str | None, options: Options) -> Values | MatrixContents:
    if is_frame(source) and (tall := read_tall(source, options)):
        return tall
    found: Lines | Other | None = None
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        with open(source, "rb") as file:  # A .npy file is mapped, whatever its size.
            found = Other("npy", source) if file.read(len(npy.MAGIC)) == npy.MAGIC else None
    found = found or opened(source, format, options)
    if isinstance(found, Lines):
        return read_table(found, options)
    document = parse_json(found.content) if found.format == "json" else None
    if not (isinstance(document, list) and document and isinstance(document[0], dict)):
        _refuse_columns(options)
    if found.format == "npy":
        return _from_array(npy.read_npy(found.content, 2), options)
    if found.format == "json":
        return _from_json(document, options)
    if options.agents_in_columns:
        raise InputError(
            "its format fixes who the agents are, so --agents-in-columns does not apply"
        )
    if found.format in PREFLIB:
        return read_preflib(found.content, found.format == "cat", options)
    return read_spliddit(found.content, options)


def _refuse_columns(options: Options) -> None:
    for name in ("agent_column", "item_column", "value_column", "columns", "ignore"):
        if getattr(options, name) is not None:
            raise InputError(f"it is not a table with headings, so {flag_of(name)} does not apply")
    for argument, name in options.aside.items():
        raise InputError(f"{flag_of(argument)}: {name!r} is not a number, a file or a column")


def _from_array(values: Any, options: Options) -> Values:
    if options.scores is not None or options.ranks:
        raise InputError(
            "it holds values, not ranks or words, so --scores and --ranks do not apply"
        )
    values = values.T if options.agents_in_columns else values
    if options.chores and values.dtype.kind == "f" and (barred := np.isposinf(values)).any():
        return Values(np.where(barred, 0, values), forbidden=barred)
    return Values(values)


def _from_json(document: Any, options: Options) -> Values | MatrixContents:
    if not is_saved(document):
        return read_nested(document, options)
    if options != Options(encoding=options.encoding, notes=options.notes, listed=options.listed):
        options.notes.append("it is a saved result, so the options for reading do not apply")
    return contents_in(document)
