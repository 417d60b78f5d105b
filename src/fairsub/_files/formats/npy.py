"""NumPy's .npy files. They are never unpickled, and a file on disk is mapped and used in place."""

import io
import math
import os
import warnings
from typing import IO

import numpy as np

from fairsub._base.numbers import Array
from fairsub._errors import InputError
from fairsub._files.limits import require_size
from fairsub._files.source import PathLike

MAGIC = b"\x93NUMPY"

_HEADERS = {
    (1, 0): np.lib.format.read_array_header_1_0,
    (2, 0): np.lib.format.read_array_header_2_0,
    (3, 0): np.lib.format.read_array_header_2_0,  # It differs only in the names of fields.
}


def read_npy(source: PathLike | bytes, *dimensions: int) -> Array:
    """An array with one of these numbers of dimensions."""
    with io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file:
        shape, fortran, dtype = _header(file)
        offset = file.tell()
        available = file.seek(0, os.SEEK_END) - offset
    if dtype.kind not in "biuf":
        raise InputError(f"it holds {dtype}, not real numbers; objects are never unpickled")
    if len(shape) not in dimensions or min(shape) < 0:
        raise InputError(f"its array must have {dimensions[0]} dimensions, not the shape {shape}")
    size = math.prod(shape)
    if size * dtype.itemsize > available:
        raise InputError(
            f"its header declares the shape {shape}, but only {available:,} bytes follow"
        )
    if size == 0:
        require_size(shape[0], shape[-1])
        return np.empty(shape, dtype)
    if isinstance(source, bytes):
        flat = np.frombuffer(source, dtype, size, offset)
    else:
        flat = np.memmap(source, dtype, "r", offset, (size,))
    return flat.reshape(shape, order="F" if fortran else "C")


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    start = io.BytesIO(file.read(1 << 14))  # so that a declared length cannot ask for more
    try:
        with warnings.catch_warnings(action="ignore"):
            version = np.lib.format.read_magic(start)
            if version not in _HEADERS:
                raise ValueError(f"version {version} is not known")
            shape, fortran, dtype = _HEADERS[version](start)
    except Exception as error:  # NumPy parses the header as Python, which fails in many ways.
        raise InputError(f"it is not a valid .npy file ({error!s:.200})") from None
    file.seek(start.tell())
    return tuple(map(int, shape)), fortran, dtype
