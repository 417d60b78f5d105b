"""Tables for people at a terminal. Names go in as plain text, never as markup."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from fairsub._errors import listing
from fairsub._reports.changes import Change
from fairsub._reports.wording import certificate, figure, printable, spare_items, totals, verdicts
from fairsub._results.checks import PROPERTIES
from fairsub._results.result import Result

_MOST_LISTED = 200
"""Items in one cell. JSON and CSV have them all."""


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], words: int) -> Table:
    """The first `words` columns hold text, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, heading in enumerate(headings):
        table.add_column(
            heading, overflow="fold", justify="left" if k < words else "right", no_wrap=k >= words
        )
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def result_view(result: Result, changes: list[Change] | None = None) -> RenderableType:
    numbers = zip(result.utilities.tolist(), result.payments.tolist(), strict=True)
    rows = (
        (
            printable(agent),
            listing(bundle, _MOST_LISTED, printable) or "(nothing)",
            *map(figure, pair),
        )
        for (agent, bundle), pair in zip(result.bundles.items(), numbers, strict=True)
    )
    lines = [f"{name + ':':<17}{number}" for name, number in totals(result).items()]
    if spare := spare_items(result):
        lines.append(f"{'Unallocated:':<17}{listing(spare, 20, printable)}")
    if quality := certificate(result):
        lines.append(f"{'Quality:':<17}{quality}")
    if changes is not None:
        lines += ["", "Changes:" if changes else "Nothing has changed."]
        lines += (f"  {printable(change)}" for change in changes)
    lines += ["", f"Guarantee ({result.rule}): {result.guarantee}"]
    if result.rule == "optimal" and not result.proven_optimal:
        lines.append("It is the best found, and not proven optimal.")
    return Group(
        _table(("Agent", "Items", "Utility", "Payment"), rows, 2), Text("\n".join(["", *lines]))
    )


def checks_view(result: Result) -> RenderableType:
    rows = (
        (PROPERTIES[verdict.name].title, "yes" if verdict else "no", printable(verdict.reason))
        for verdict in verdicts(result)
    )
    return Group(result_view(result), Text(), _table(("Property", "Holds", "Why"), rows, 3))


def frontier_view(results: Sequence[Result]) -> RenderableType:
    rows = (
        (*map(figure, (r.subsidy, r.welfare, r.net_welfare)), "yes" if r.check("eq1") else "no")
        for r in results
    )
    return _table(("Subsidy", "Welfare", "Net welfare", "EQ1"), rows, 0)
