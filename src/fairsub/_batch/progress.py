"""A bar on standard error, if that is a terminal and the work is slow."""

import sys
import threading
import time
from typing import Any, Self

_PATIENCE = 1.0
"""Seconds before the bar appears."""


class Progress:
    """It shows only within a `with` block, and leaves nothing behind."""

    def __init__(self, total: int | None) -> None:
        self._total, self._done, self._due = total, 0, float("inf")
        self._bar: Any = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        if getattr(sys.stderr, "isatty", bool)():
            self._due = time.monotonic() + _PATIENCE
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def advance(self, count: int) -> None:
        with self._lock:
            self._done += count
            if self._bar is None and time.monotonic() >= self._due:
                self._bar = _bar(self._total)
            if self._bar is not None:
                self._bar.update(self._bar.task_ids[0], completed=self._done)


def _bar(total: int | None) -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "Allocating",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("", total=total)
    bar.start()
    return bar
