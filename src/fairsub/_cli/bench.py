"""The command `fairsub bench`."""

import math
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from fairsub._cli.helping import one_of
from fairsub._cli.output import STANDARD, emit, require_safe
from fairsub._cli.silencing import silenced
from fairsub._errors import InputError
from fairsub._files.results.allocations import csv_text
from fairsub._valuations.additive import Additive
from fairsub.benchmark import SUITES, Comparison, compare, suite
from fairsub.benchmark._compare import NAMED, run_all
from fairsub.benchmark._comparison import rows_in
from fairsub.benchmark._rows import COLUMNS
from fairsub.benchmark._suites import sources


def bench(
    name: Annotated[
        str,
        typer.Argument(metavar="SUITE", help=", ".join(SUITES), autocompletion=one_of(SUITES)),
    ],
    rules: Annotated[
        list[str] | None,
        typer.Option(
            help="As in allocate,squeeze. By default allocate, beside the plain integer program "
            "milp where that applies, and otherwise beside squeeze.",
            metavar="NAMES",
            autocompletion=one_of(NAMED),
        ),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(help="Where a public set is.", metavar="FOLDER", envvar="FAIRSUB_DATA"),
    ] = None,
    objective: Annotated[
        str | None, typer.Option(help="Instead of each case's own aim.", metavar="NAME")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(help="For each run of the rules that take one.", metavar="SECONDS"),
    ] = None,
    recompute: Annotated[
        bool,
        typer.Option("--recompute", help="Find the stored best figures again, by their methods."),
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            help="Also write each run as a row of CSV; - prints only that.", metavar="FILE"
        ),
    ] = None,
) -> None:
    """Compare rules on a benchmark suite."""
    require_safe([output], [])
    if not recompute:
        # The words are as the user typed them, and `suite` and `compare` check them.
        cases = suite(cast(Any, name), data=data)
        on_matrices = all(isinstance(case.instance, Additive) for case in cases)
        names = [rule.strip() for text in rules or () for rule in text.split(",")]
        chosen: Any = names or ["allocate", "milp" if on_matrices else "squeeze"]
        with silenced():
            comparison = compare(
                chosen, cases, objective=cast(Any, objective), time_limit=time_limit
            )
    elif rules or objective or time_limit is not None:
        raise InputError("--recompute goes without --rules, --objective and --time-limit")
    else:
        comparison = _recomputed(name, data)
    if output != STANDARD:
        emit(f"{comparison}\n", None)
    if output is not None:
        rows = [list(map(_blank_for_nan, row.cells())) for row in rows_in(comparison)]
        emit(csv_text([COLUMNS, *rows]), output)


def _recomputed(name: str, data: Path | None) -> Comparison:
    stored = sources(name, data)
    if not stored:
        raise InputError(f"--recompute: fairsub stores no figures for {name!r}")
    outcomes = run_all([(rule, case) for case, rule in stored], None, None)
    return Comparison([case for case, _ in stored], {"recomputed": outcomes})


def _blank_for_nan(cell: object) -> object:
    return None if isinstance(cell, float) and math.isnan(cell) else cell
