"""A file as it was understood."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.segment import Segment, Segments
from rich.text import Text

from fairsub._base.numbers import Number, show
from fairsub._errors import counted, in_a_list, listing
from fairsub._files.constraints.settings import NUMBERS
from fairsub._files.notes import Account
from fairsub._files.options import AMOUNTS, FORBIDDEN, ReadOptions
from fairsub._files.spelling import flag_of, spelt
from fairsub._files.tables.columns import noun_of
from fairsub._reports.terminal import table_of
from fairsub._reports.wording import figure, printable
from fairsub._results.result import Result
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents

_ROWS, _COLUMNS = 20, 8
"""The most agents and items that are shown."""
_PAGE, _NAME = 78, 30
"""The width that the table keeps to, and that at which a name goes on to another line."""


class Reading(NamedTuple):
    instance: Additive
    as_written: Additive
    """The same before any rescaling."""
    options: ReadOptions
    account: Account


def summary(reading: Reading) -> str:
    """One line: who the agents are, what the items are, and which way the numbers go."""
    sides = (
        f"{counted(len(labels), noun)} ({_first_few(labels)})"
        for noun, labels in (("agent", reading.instance.agents), ("item", reading.instance.items))
    )
    direction = "costs, so lower is better" if reading.options.chores else "higher is better"
    ranked = reading.account.pins.get("ranks")
    return f"{' and '.join(sides)}; {'ranks, so 1 is best' if ranked else direction}"


def _first_few(labels: Sequence[Any]) -> str:
    """Long names often differ only at the end, so it is the middle that is cut."""
    names = [x if len(x) <= 24 else f"{x[:12]}…{x[-11:]}" for x in map(str, labels[:3])]
    return ", ".join([*map(in_a_list, names)] + (["…"] if len(labels) > 3 else []))


def refusals(reading: Reading, result: Result) -> list[str]:
    """A note on the items that went to agents who said no to them, if there are any."""
    instance, account = reading.as_written, reading.account
    if account.refusal is None:
        return []
    inner = contents(instance)
    agents, items = contents(result.instance).constraints.held(result.owner)
    refused = np.abs(inner.matrix.at(agents, items)) == account.refusal
    pairs = zip(agents[refused].tolist(), items[refused].tolist(), strict=True)
    if not (named := [f"{instance.agents[i]!r} gets {instance.items[e]!r}" for i, e in pairs]):
        return []
    scores = spelt(scores=account.pins["scores"] | {"no": FORBIDDEN})
    return [f"{listing(named, show=str)}, though the answer was no; {scores} rules that out"]


def _tables(headings: list[str], rows: list[list[str]]) -> Iterator[RenderableType]:
    """The columns in as many tables as they need, each of which starts with the names."""
    lines = [[textwrap.fill(cell, _NAME) for cell in line] for line in (headings, *rows)]
    widths = [
        3 + max(cell_len(part) for cell in column for part in cell.split("\n"))
        for column in zip(*lines, strict=True)
    ]
    blocks = [[0]]
    for c in range(1, len(headings)):
        if len(blocks[-1]) > 1 and sum(widths[k] for k in (*blocks[-1], c)) > _PAGE:
            blocks.append([0])
        blocks[-1].append(c)
    for block in blocks:
        top, *body = ([line[c] for c in block] for line in lines)
        yield table_of(top, body, 1)
        yield Text()


def _pinned(reading: Reading) -> str:
    """The options that leave nothing to guess: the caller's own, and those for each guess."""
    pins, said = reading.account.pins, vars(reading.options).copy()
    del said["listed"]
    if reading.account.roles:  # The pins name a table's columns afresh.
        del said["agent_column"], said["item_column"], said["value_column"]
    settings = said.pop("aside")
    options = {keyword: value for keyword, value in said.items() if value is not False}
    options |= {**pins, **settings}
    if options.get("verbatim") is False:
        del options["verbatim"]
    return spelt(**{keyword: value for keyword, value in options.items() if value is not None})


def _each(argument: str, labels: Sequence[Any], numbers: Sequence[Number | None]) -> str:
    stated = ((label, x) for label, x in zip(labels, numbers, strict=True) if x is not None)
    pairs = (f"{label}={show(float(x) if argument in AMOUNTS else x)}" for label, x in stated)
    return f"{flag_of(argument)}: {listing(pairs, show=str)}"


def inspection(reading: Reading) -> RenderableType:
    instance, _, options, account = reading
    inner = contents(instance)
    (n, m), constraints = inner.matrix.shape, inner.constraints
    agents, items = np.indices((min(n, _ROWS), min(m, _COLUMNS)), np.int64)
    values = inner.in_units(inner.matrix.at(agents, items)) * (-1 if options.chores else 1)
    barred = constraints.bars(agents, items)
    rows = (
        [
            printable(agent),
            *("forbidden" if no else figure(x) for x, no in zip(row, marks, strict=True)),
        ]
        for agent, row, marks in zip(instance.agents, values.tolist(), barred, strict=False)
    )
    headings = ["Cost" if options.chores else "Value", *map(printable, instance.items[:_COLUMNS])]
    hidden = [
        counted(count, f"more {noun}")
        for count, noun in ((n - _ROWS, "agent"), (m - _COLUMNS, "item"))
        if count > 0
    ]
    lines = [f"There are {' and '.join(hidden)}."] if hidden else []
    listed = {name: kind.each() for name, kind in constraints.active.items() if name in NUMBERS}
    for name, numbers in listed.items():
        if name == "endowments" and options.chores:
            numbers = [-number for number in numbers or ()]
        labels = instance.items if noun_of(name) == "item" else instance.agents
        lines.append(_each(name, labels, numbers) if numbers else "Sizes differ by agent.")
    if constraints.linked is not None:
        for group in [*constraints.linked.linked().values()][:_ROWS]:
            lines.append(f"Linked: {listing((instance.items[e] for e in group), show=str)}")
    if inner.entitlements:
        lines.append(_each("entitlements", instance.agents, inner.entitlements.given))
    quotas = list(constraints.quotas or ())
    lines += (
        f"Quota on: {listing((instance.items[e] for e in x.items), show=str)}"
        for x in quotas[:_ROWS]
    )
    if len(quotas) > _ROWS:
        lines.append(f"and {counted(len(quotas) - _ROWS, 'more quota')}")
    if others := [name for name in constraints.names if name not in (*NUMBERS, "quotas", "linked")]:
        lines.append(f"Other constraints: {', '.join(others)}")
    notes = account.lines()
    lines += [
        *account.roles,
        "",
        "Left out or assumed:" if notes else "Nothing was left out or assumed.",
    ]
    lines += (f"  {note}" for note in notes)
    if pinned := _pinned(reading):
        lines += ["", "To read it like this without guessing:"]
    text = Text("\n".join(map(printable, lines)))
    # The options stay on one line, so that they can be copied.
    return Group(
        *_tables(headings, list(rows)),
        text,
        Segments([Segment(f"  {printable(pinned)}\n")] if pinned else []),
    )
