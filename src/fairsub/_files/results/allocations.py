"""Allocations in files: the CSV that the command writes, and what `fairsub check` reads."""

import csv
import io
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from fairsub._errors import InputError, counted
from fairsub._files.formats.delimited import split_lines
from fairsub._files.options import Options, word_of
from fairsub._files.results.labels import restored_label
from fairsub._files.source import Source, bytes_of, decode, naming, parse_json
from fairsub._files.tables.grid import tidy
from fairsub._files.tables.headings import AGENT, ITEM
from fairsub._results.ledger import Ledger
from fairsub._results.result import Result, terms_of
from fairsub._valuations.instance import Contents, Instance, contents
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
    settles = terms_of(result) is not None
    rows: list[list[Any]] = [["agent", "utility", "transfer" if settles else "payment", "items"]]
    in_decimals = settles or (
        contents(result.instance).entitlements and result.payments.dtype == object
    )
    money = [f"{x:f}" for x in Ledger(result).amounts] if in_decimals else result.payments.tolist()
    for (agent, bundle), *pair in zip(
        result.bundles.items(), result.utilities.tolist(), money, strict=True
    ):
        items = csv_text([[_inert(str(item)) for item in bundle]], ";").removesuffix("\r\n")
        rows.append([_inert(str(agent)), *pair, items])
    return csv_text(rows)


class Allocation(NamedTuple):
    bundles: Any
    welfare: Number | None
    """As the file states it, if it does."""
    strangers: list[str]
    """The agents and items in it that the instance lacks, and which were left out."""


def read_allocation(
    source: Source, instance: Instance[Any], *, lenient: bool = False
) -> Allocation:
    """From a saved result, plain JSON or CSV. Unless `lenient`, an unknown name is an error."""
    inner = contents(instance)
    with naming(source):
        text, welfare = decode(bytes_of(source), Options()), None
        if text.lstrip().startswith(("{", "[")):
            written, welfare = _from_json(parse_json(text), inner)
        else:
            written = _from_csv(text, inner)
        strangers: dict[str, None] = {}

        def known(labels: Labels, names: Iterable[Any]) -> Iterator[Any]:
            for name in names:
                if (label := _label(labels, name)) in labels:
                    yield label
                elif lenient:
                    strangers[f"{labels.noun} {name!r}"] = None
                else:
                    raise InputError(f"there is no {labels.noun} {name!r}")

        bundles: dict[Any, list[Any]] = {}
        for name, held in written:
            for agent in known(inner.agents, [name]):
                bundles.setdefault(agent, []).extend(known(inner.items, held))
        if written and not bundles:
            raise InputError("it names none of the agents")
        return Allocation(bundles, welfare, list(strangers))


def _from_json(bundles: Any, inner: Contents) -> tuple[list[tuple[Any, list[Any]]], Number | None]:
    welfare = None
    if isinstance(bundles, dict) and "bundles" in bundles and "bundles" not in inner.agents:
        bundles, welfare = bundles["bundles"], as_number(bundles.get("welfare"))
    held = bundles.values() if isinstance(bundles, dict) else bundles
    if not isinstance(bundles, dict | list) or not all(isinstance(x, list) for x in held):
        raise InputError("it must be a list of bundles, or {agent: [items]}")
    if isinstance(bundles, dict):
        return list(bundles.items()), welfare
    if len(bundles) != len(inner.agents):
        raise InputError(
            f"it has {counted(len(bundles), 'bundle')} for {counted(len(inner.agents), 'agent')}; "
            "give one each, empty ones too"
        )
    return list(zip(inner.agents.names, bundles, strict=True)), welfare


def _label(labels: Labels, written: Any) -> Any:
    """The label that is written so, or else what was written."""
    if isinstance(written, list | dict):
        with suppress(ArithmeticError, LookupError, TypeError, ValueError):
            if (label := restored_label(written)) in labels:
                return label
        raise InputError(
            f"a bundle holds a nested {type(written).__name__} where an item should be"
        )
    spellings = (str(written), tidy(str(written)), str(written).removeprefix("'"))
    return next((x for x in map(labels.written_as, spellings) if x in labels), str(written))


def _from_csv(text: str, inner: Contents) -> list[tuple[Any, list[Any]]]:
    own = text.startswith("agent,")  # Its semicolons are not delimiters.
    rows = [row for row in split_lines(text, "," if own else None)[0] if any(map(str.strip, row))]
    if not rows:
        raise InputError("it is empty; give a row for each agent, with its items")
    top = [word_of(cell) for cell in rows[0]]
    agents, items = (
        [k for k, word in enumerate(top) if kind.fullmatch(word)] for kind in (AGENT, ITEM)
    )
    header = bool(agents and items) and rows[0][agents[0]] not in inner.agents
    written = []
    for row in rows[header:]:
        row = row + [""] * (len(top) - len(row))
        cells = [row[k] for k in items] + row[len(top) :] if header else row[1:]
        names = [name for cell in cells for name in _names_in(cell, inner.items)]
        written.append((row[agents[0] if header else 0], names))
    return written


def _names_in(cell: str, items: Labels) -> list[str]:
    if items.written_as(cell) in items:
        return [cell]
    listed = [name.strip() for name in cell.split(",")]
    if all(items.written_as(name) in items for name in listed):
        return listed
    return [name for line in split_lines(cell, ";")[0] for name in line if name.strip()]
