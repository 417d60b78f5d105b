"""Allocations in files: the CSV that the command writes, and what `fairsub check` reads."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from fairsub._errors import InputError
from fairsub._files.formats.delimited import split_lines
from fairsub._files.options import Options, word_of
from fairsub._files.source import Source, bytes_of, decode, naming, parse_json
from fairsub._files.tables.grid import tidy
from fairsub._files.tables.headings import AGENT, ITEM
from fairsub._results.result import Result
from fairsub._valuations.instance import Instance, contents
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Number, as_number

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def csv_text(rows: Iterable[Iterable[Any]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\r\n").writerows(rows)
    return text.getvalue()


def _inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + text if text.lstrip(" ").startswith(_FORMULA) else text


def allocation_csv(result: Result) -> str:
    """A row for each agent. Its items are separated by semicolons, and quoted as in CSV."""
    rows: list[list[Any]] = [["agent", "utility", "payment", "items"]]
    numbers = zip(result.utilities.tolist(), result.payments.tolist(), strict=True)
    for (agent, bundle), pair in zip(result.bundles.items(), numbers, strict=True):
        items = csv_text([[_inert(str(item)) for item in bundle]], ";").removesuffix("\r\n")
        rows.append([_inert(str(agent)), *pair, items])
    return csv_text(rows)


def read_allocation(source: Source, instance: Instance[Any]) -> tuple[Any, Number | None]:
    """Bundles from a saved result, plain JSON or CSV; and the welfare, if the file states it."""
    with naming(source):
        text = decode(bytes_of(source), Options())
        if not text.lstrip().startswith(("{", "[")):
            return _from_csv(text, instance), None
        bundles, welfare = parse_json(text), None
        if isinstance(bundles, dict) and "bundles" in bundles and "bundles" not in instance.agents:
            bundles, welfare = bundles["bundles"], as_number(bundles.get("welfare"))
        held = bundles.values() if isinstance(bundles, dict) else bundles
        if not isinstance(bundles, dict | list) or not all(isinstance(x, list) for x in held):
            raise InputError("it must be a list of bundles, or {agent: [items]}")
        lists = [[_label(contents(instance).items, item) for item in bundle] for bundle in held]
        if isinstance(bundles, list):
            return lists, welfare
        agents = [_label(contents(instance).agents, agent) for agent in bundles]
        return dict(zip(agents, lists, strict=True)), welfare


def _label(labels: Labels, written: Any) -> Any:
    if isinstance(written, list | dict):
        raise InputError(
            f"a bundle holds a nested {type(written).__name__} where an item should be"
        )
    spellings = (str(written), tidy(str(written)), str(written).removeprefix("'"))
    for text in spellings:
        if (label := labels.written_as(text)) in labels:
            return label
    raise InputError(f"there is no {labels.noun} {written!r}")


def _from_csv(text: str, instance: Instance[Any]) -> dict[Any, list[Any]]:
    own = text.startswith("agent,")  # Its semicolons are not delimiters.
    rows = [row for row in split_lines(text, "," if own else None)[0] if any(map(str.strip, row))]
    if not rows:
        raise InputError("it is empty; give a row for each agent, with its items")
    top = [word_of(cell) for cell in rows[0]]
    agents, items = (
        [k for k, word in enumerate(top) if kind.fullmatch(word)] for kind in (AGENT, ITEM)
    )
    header = bool(agents and items) and rows[0][agents[0]] not in contents(instance).agents
    bundles: dict[Any, list[Any]] = {}
    for row in rows[header:]:
        row = row + [""] * (len(top) - len(row))
        bundle = bundles.setdefault(
            _label(contents(instance).agents, row[agents[0] if header else 0]), []
        )
        for cell in [row[k] for k in items] + row[len(top) :] if header else row[1:]:
            bundle += [
                _label(contents(instance).items, name)
                for name in _names_in(cell, contents(instance).items)
            ]
    return bundles


def _names_in(cell: str, items: Labels) -> list[str]:
    if items.written_as(cell) in items:
        return [cell]
    listed = [name.strip() for name in cell.split(",")]
    if all(items.written_as(name) in items for name in listed):
        return listed
    return [name for line in split_lines(cell, ";")[0] for name in line if name.strip()]
