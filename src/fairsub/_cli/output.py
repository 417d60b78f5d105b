"""Where results and messages go: results to stdout or a file, all else to stderr."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path

from rich.console import Console, RenderableType
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from fairsub._errors import InputError
from fairsub._files.writing import write_atomically
from fairsub._reports.wording import printable


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


def say(kind: str, message: object) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def format_for(chosen: Format | None, output: Path | None) -> Format:
    suffix = "" if output is None else output.suffix.lower()[1:]
    if chosen is None and suffix in ("xlsx", "xls", "ods", "parquet", "npy", "html", "htm", "pdf"):
        raise InputError(
            f"--output cannot write .{suffix}; use .csv for a spreadsheet, .json, .txt, or "
            "--report for a page"
        )
    return chosen or (Format(suffix) if suffix in ("json", "csv") else Format.TABLE)


def require_safe(outputs: list[Path | None], inputs: list[str | None]) -> None:
    """Find out before a long run, and before anything is overwritten."""
    taken = [os.path.realpath(path) for path in inputs if path and path != "-"]
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise InputError(f"{path} is already in use in this command; write to another file")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")
        taken.append(os.path.realpath(path))


def emit(content: str | RenderableType, output: Path | None) -> None:
    if isinstance(content, str):
        text = content
    elif output is None and sys.stdout.isatty():
        Console().print(content)
        return
    else:
        page = io.StringIO()
        Console(file=page, width=100, force_terminal=False, color_system=None).print(content)
        text = "".join(line.rstrip() + "\n" for line in page.getvalue().splitlines())
    if output is not None:
        write_atomically(output, text)
    else:
        sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
        sys.stdout.flush()


@contextmanager
def progress(doing: str) -> Iterator[None]:
    """A spinner and a clock while the work lasts, if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    columns = SpinnerColumn(), TextColumn(doing), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as shown:
        shown.add_task(doing, total=None)
        yield
