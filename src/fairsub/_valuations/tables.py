"""Taking apart the containers that values come in, before any number is looked at."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fairsub._errors import InputError, counted
from fairsub._valuations.labels import Labels, LabelsLike


class Table(NamedTuple):
    cells: Any
    """A 2-D NumPy array, a SciPy sparse matrix, or a list of equally long lists."""
    agents: Labels
    items: Labels


def is_sparse(values: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # If SciPy is not loaded, it made nothing.
    return sparse is not None and bool(sparse.issparse(values))


def unpack(values: Any, agents: LabelsLike, items: LabelsLike) -> Table:
    """The cells and labels of an array, a list of rows, nested mappings or a data frame."""
    if isinstance(values, Mapping):
        return _from_mapping(values, agents, items)
    if hasattr(values, "columns"):
        return _from_frame(values, agents, items)
    if hasattr(values, "__array__") and not isinstance(values, np.ndarray):
        values = np.asarray(values)
    if is_sparse(values) or (
        isinstance(values, np.ndarray) and not (values.ndim == 1 and values.dtype == object)
    ):
        if len(values.shape) != 2:
            _require_agents(values.shape[0] if values.shape else 1)
            raise InputError(
                "values must have two dimensions, a row for each agent and a column for each "
                f"item, not the shape {values.shape}"
            )
        n, m = values.shape
        _require_agents(n)
        return Table(values, Labels("agent", agents, n), Labels("item", items, m))
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(
            "values must be an array, a list of rows, {agent: {item: value}} or a data frame, "
            f"not {type(values).__name__}; for a file, use fairsub.read"
        )
    return _from_rows(list(values), agents, items)


def _require_agents(count: int) -> None:
    if count == 0:
        raise InputError("values: there are no agents; give at least one row")


def _from_rows(rows: Sequence[Any], agents: LabelsLike, items: LabelsLike) -> Table:
    _require_agents(len(rows))
    names = Labels("agent", agents, len(rows))
    if all(isinstance(row, Mapping) for row in rows):
        return _from_mapping(dict(zip(names.names, rows, strict=True)), None, items)
    cells: list[list[Any]] = []
    for agent, row in enumerate(rows):
        if isinstance(row, str | bytes | Mapping | set) or not np.iterable(row):
            raise InputError(
                f"values: {names.describe(agent)} has {row!r} where a row of values should be; "
                "give a list of rows, one for each agent"
            )
        cells.append(row.tolist() if isinstance(row, np.ndarray) else list(row))
        if len(cells[-1]) != len(cells[0]):
            raise InputError(
                f"values: {names.describe(agent)} has {counted(len(cells[-1]), 'value')} but "
                f"{names.describe(0)} has {len(cells[0])}; every row needs one for each item"
            )
    return Table(cells, names, Labels("item", items, len(cells[0])))


def _from_mapping(values: Mapping[Hashable, Any], agents: LabelsLike, items: LabelsLike) -> Table:
    """Here `agents` and `items` give an order. An item left out is worth 0, among goods."""
    _require_agents(len(values))
    names = Labels("agent", list(values) if agents is None else agents, len(values))
    for agent in values:
        names.index(agent, "values")
    rows = [values[agent] for agent in names.names]
    if not all(isinstance(row, Mapping) for row in rows):
        return _from_rows(rows, names.names, items)
    if items is None:
        items = list(dict.fromkeys(item for row in rows for item in row))
    things = Labels("item", items)
    cells = [[0] * len(things) for _ in rows]
    for line, row in zip(cells, rows, strict=True):
        for item, value in row.items():
            line[things.index(item, "values")] = value
    short = next((agent for agent, row in enumerate(rows) if len(row) < len(things)), None)
    if short is not None and any(_negative(value) for line in cells for value in line):
        item = next(item for item in things.names if item not in rows[short])
        raise InputError(
            f"values: {names.describe(short)} has no value for item {item!r}. With chores about, "
            "a gap cannot be taken for 0: give the value"
        )
    return Table(cells, names, things)


def _negative(value: Any) -> bool:
    try:
        return bool(value < 0)
    except (TypeError, ValueError, ArithmeticError):
        return False


def _from_frame(native: Any, agents: LabelsLike, items: LabelsLike) -> Table:
    """Agents are named by a first column of text, or else by the pandas index."""
    import narwhals

    columns = list(getattr(native, "column_names", None) or native.columns)
    Labels("item", columns)
    frame = narwhals.from_native(native, eager_only=True, pass_through=True)
    if not isinstance(frame, narwhals.DataFrame):
        raise InputError(f"values: cannot read a {type(native).__name__}; collect it first")
    _require_agents(len(frame))
    series = list(frame.iter_columns())
    names = narwhals.maybe_get_index(frame)
    if series and all(isinstance(cell, str) for cell in series[0].to_list()):
        names, columns = series.pop(0).to_list(), columns[1:]
    arrays = [column.to_numpy() for column in series]
    if len({array.dtype for array in arrays}) == 1 and not any(s.null_count() for s in series):
        cells: Any = np.stack(arrays, axis=1)
    else:
        lists = [column.to_list() for column in series]
        cells = [[column[agent] for column in lists] for agent in range(len(frame))]
    return Table(
        cells,
        Labels("agent", names if agents is None else agents, len(frame)),
        Labels("item", columns if items is None else items, len(columns)),
    )
