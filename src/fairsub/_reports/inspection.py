"""A file as it was understood."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from fairsub._errors import counted, listing
from fairsub._files.options import Options
from fairsub._files.settings import NUMBERS
from fairsub._files.tables.columns import flag_of, noun_of
from fairsub._reports.terminal import table_of
from fairsub._reports.wording import figure, printable
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Number, show

_ROWS, _COLUMNS = 20, 8
"""The most agents and items that are shown."""


def summary(instance: Additive, options: Options) -> str:
    """One line: who the agents are, what the items are, and which way the numbers go."""
    sides = (
        f"{counted(len(labels), noun)} ({_first_few(labels)})"
        for noun, labels in (("agent", instance.agents), ("item", instance.items))
    )
    direction = "costs, so lower is better" if options.chores else "higher is better"
    return f"{' and '.join(sides)}; {'ranks, so 1 is best' if options.ranks else direction}"


def _first_few(labels: Sequence[Any]) -> str:
    return ", ".join([f"{label!s:.24}" for label in labels[:3]] + ["…"] * (len(labels) > 3))


def _each(argument: str, labels: Sequence[Any], numbers: Sequence[Number]) -> str:
    pairs = (f"{label}={show(number)}" for label, number in zip(labels, numbers, strict=True))
    return f"{flag_of(argument)}: {listing(pairs, show=str)}"


def inspection(instance: Additive, options: Options) -> RenderableType:
    inner = contents(instance)
    (n, m), constraints = inner.matrix.shape, inner.constraints
    agents, items = np.indices((min(n, _ROWS), min(m, _COLUMNS)), np.int64)
    values = inner.in_units(inner.matrix.at(agents, items)) * (-1 if options.chores else 1)
    barred = (
        np.zeros(agents.shape, bool)
        if constraints.allowed is None
        else ~constraints.allowed.has(agents, items)
    )
    barred |= constraints.forbidden is not None and constraints.forbidden.has(agents, items)
    rows = (
        [
            printable(agent),
            *("forbidden" if no else figure(x) for x, no in zip(row, marks, strict=True)),
        ]
        for agent, row, marks in zip(instance.agents, values.tolist(), barred, strict=False)
    )
    table = table_of(
        ["Cost" if options.chores else "Value", *map(printable, instance.items[:_COLUMNS])], rows, 1
    )
    hidden = [
        counted(count, f"more {noun}")
        for count, noun in ((n - _ROWS, "agent"), (m - _COLUMNS, "item"))
        if count > 0
    ]
    lines = [f"There are {' and '.join(hidden)}."] * bool(hidden)
    for name in NUMBERS[:4]:
        if (counts := getattr(constraints, name)) is not None:
            labels = instance.items if noun_of(name) == "item" else instance.agents
            lines.append(_each(name, labels, counts.tolist()))
    if inner.entitlements:
        lines.append(_each("entitlements", instance.agents, inner.entitlements.given))
    quotas = list(constraints.quotas or ())
    lines += (
        f"Quota on: {listing((instance.items[e] for e in x.items), show=str)}"
        for x in quotas[:_ROWS]
    )
    lines += [f"and {counted(len(quotas) - _ROWS, 'more quota')}"] * (len(quotas) > _ROWS)
    if others := [name for name in constraints.names if name not in (*NUMBERS, "quotas")]:
        lines.append(f"Other constraints: {', '.join(others)}")
    lines += ["", "Left out or assumed:" if options.notes else "Nothing was left out or assumed."]
    lines += (f"  {note}" for note in options.notes)
    return Group(table, Text("\n".join(["", *map(printable, lines)])))
