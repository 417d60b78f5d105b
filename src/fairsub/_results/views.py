"""Columns as a data frame."""

import importlib
from typing import Any

import numpy as np

from fairsub._errors import InputError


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
