"""Keeping what compiled libraries print out of standard output, where the command writes JSON."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STANDARD_OUTPUT = 1


@contextmanager
def silenced() -> Iterator[None]:
    """HiGHS prints a line now and then, whatever it is told. Meanwhile that goes nowhere."""
    try:
        original = os.dup(_STANDARD_OUTPUT)
    except OSError:  # Standard output is closed.
        yield
        return
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
    try:
        yield
    finally:
        with suppress(OSError, TypeError):  # Windows has no such name for the C library.
            ctypes.CDLL(None).fflush(None)
        os.dup2(original, _STANDARD_OUTPUT)
        os.close(original)
