"""A result as a data frame, and as a table in a notebook."""

import importlib
from html import escape
from typing import Any

import numpy as np

from fairsub._errors import InputError, listing
from fairsub._valuations.numbers import Number, show

_MOST_ROWS = 50


def frame(columns: dict[str, Any], backend: str) -> Any:
    if backend not in ("pandas", "polars"):
        raise InputError(f"to_frame: backend must be 'pandas' or 'polars', not {backend!r}")
    plain = {
        name: column.astype(float if column.dtype == object else column.dtype)
        if isinstance(column, np.ndarray)
        else column
        for name, column in columns.items()
    }
    options = {"strict": False} if backend == "polars" else {}  # Labels may be of several types.
    return importlib.import_module(backend).DataFrame(plain, **options)


def notebook_table(rows: list[tuple[Any, list[Any], Number, Number]], caption: str) -> str:
    lines = [
        [str(agent), listing(items, 12, str), show(utility), show(payment)]
        for agent, items, utility, payment in rows[:_MOST_ROWS]
    ]
    if len(rows) > _MOST_ROWS:
        lines.append([f"and {len(rows) - _MOST_ROWS:,} more", "", "", ""])
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in line) + "</tr>" for line in lines
    )
    head = "".join(f"<th>{name}</th>" for name in ("Agent", "Items", "Utility", "Payment"))
    return f"<table><tr>{head}</tr>{body}</table><p>{escape(caption)}</p>"
