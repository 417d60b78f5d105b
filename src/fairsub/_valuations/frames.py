"""The cells and labels of pandas, Polars and Arrow data frames."""

import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fairsub._errors import InputError, ReadingNote
from fairsub._valuations.labels import Labels

_AMOUNT = re.compile(r"\W*[0-9][0-9.,' ]*\W*")
_INTRUDER = re.compile(r"(?i)(?:grand |sub)?totals?:?|sum|average|mean|(?:.*[ _])?id|unnamed: 0")


class Frame(NamedTuple):
    cells: Any
    rows: Sequence[Any]
    columns: Sequence[Any]


def is_frame(values: object) -> bool:
    return hasattr(values, "columns")


def read_frame(native: Any, argument: str) -> Frame:
    """Rows are named by a first column of text, or else by the pandas index."""
    import narwhals

    rows = None
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(native, arrow.Table | arrow.RecordBatch):
        index, native = pandas_index(arrow.table(native))
        levels, columns = [labels for _, labels in index], native.column_names
        rows = levels[0] if len(levels) == 1 else list(zip(*levels, strict=True)) or None
    else:
        columns = list(native.columns)
    Labels("item", columns)
    frame = narwhals.from_native(native, eager_only=True, pass_through=True)
    if not isinstance(frame, narwhals.DataFrame):
        raise InputError(f"{argument}: cannot read a {type(native).__name__}; collect it first")
    series = list(frame.iter_columns())
    rows = narwhals.maybe_get_index(frame) if rows is None else rows
    if series and _are_names(series[0].to_list(), rows):
        rows, columns = series.pop(0).to_list(), columns[1:]
    if argument == "values":
        _warn_of_intruders([] if rows is None else rows, columns)
    return Frame(
        _cells(series, len(frame)), list(range(len(frame)) if rows is None else rows), columns
    )


def _are_names(cells: list[Any], index: Any) -> bool:
    """Text, unless it is amounts such as "1,200" beside an index of names."""
    if not cells or not all(isinstance(cell, str) for cell in cells):
        return False
    indexed = index is not None and all(isinstance(label, str) for label in index)
    return not (indexed and any(_AMOUNT.fullmatch(cell) for cell in cells))


def _warn_of_intruders(rows: Sequence[Any], columns: Sequence[Any]) -> None:
    ends = [*rows[:1], *rows[-2:], *columns[:3], *columns[-2:]]
    for label in dict.fromkeys(
        x for x in ends if isinstance(x, str) and _INTRUDER.fullmatch(x.strip())
    ):
        warnings.warn(
            f"values: {label!r} looks like totals or ids, but is taken for an agent or an item; "
            "drop it, or pass the frame through fairsub.read",
            ReadingNote,
            stacklevel=2,
        )


def _cells(series: list[Any], height: int) -> Any:
    """An array if all the columns fit one, and otherwise lists."""
    kinds = {column.dtype for column in series}
    plain = len(kinds) == 1 and not any(k.is_nested() or "128" in str(k) for k in kinds)
    if plain and not any(column.null_count() for column in series):
        return np.stack([column.to_numpy() for column in series], axis=1)
    lists = [column.to_list() for column in series]
    return [[column[row] for column in lists] for row in range(height)]


def pandas_index(table: Any) -> tuple[list[tuple[str, Sequence[Any]]], Any]:
    """The name and labels of each level of the index in an Arrow table, and the table without it.

    pandas stores a level as a column, or as a range in the metadata.
    """
    levels: list[tuple[str, Sequence[Any]]] = []
    for level in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(level, dict):
            labels = range(level["start"], level["stop"], level["step"])
            if len(labels) == len(table) and (level["name"] or labels != range(len(table))):
                levels.append((level["name"] or "", labels))
        elif level in table.column_names:
            title = "" if level.startswith("__index_level_") else level
            levels.append((title, table[level].to_pylist()))
            table = table.drop_columns(level)
    return levels, table
