"""Instances in JSON: nested values, with our constraints or in fairpyx's form."""

from dataclasses import replace
from typing import Any

from fairsub._base.labels import Labels
from fairsub._constraints.kinds import SETTINGS
from fairsub._errors import InputError, counted, listing
from fairsub._files.formats import fairpyx
from fairsub._files.limits import require_size
from fairsub._files.notes import Account
from fairsub._files.options import LISTS, ReadOptions
from fairsub._files.spelling import mentioned, spelt
from fairsub._files.tables.body import coded_rows
from fairsub._files.tables.grid import Lines, tidy
from fairsub._files.tables.headings import AGENT, ITEM, are_names, heading, is_label
from fairsub._files.tables.lists import from_lists
from fairsub._files.tables.table import read_table
from fairsub._files.tables.values import Values, from_cells, interpret


def read_nested(document: Any, options: ReadOptions, account: Account) -> Values:
    kind = next(
        (k for k in ("valuations", "values") if isinstance(document, dict) and k in document), None
    )
    if kind is None:
        document = _as_rows(document, options)
        if _are_records(document, options):
            keys = list(dict.fromkeys(key for record in document for key in record))
            lines = Lines.of([keys, *([_cell(x.get(key)) for key in keys] for x in document)])
            return read_table(lines, replace(options, header=True), account)
        if _are_choices(document, options):
            lists = list(document.values()) if isinstance(document, dict) else document
            names = list(document) if isinstance(document, dict) else list(range(len(lists)))
            lists = [[tidy(_cell(x)) for x in each] for each in lists]
            return from_lists(names, lists, options, account).values(options, account)
        return _values(document, None, None, options, account)
    allowed = (kind, "agents", "items", *(fairpyx.KEYS if kind == "valuations" else SETTINGS))
    if unknown := [key for key in document if key not in allowed]:
        raise InputError(f"the key {unknown[0]!r} is not known; the keys may be {listing(allowed)}")
    agents, items = (_names(document, key) for key in ("agents", "items"))
    if kind == "valuations":
        found = _values(*fairpyx.chosen_values(document, agents, items), options, account)
        return found._replace(fairpyx_document=document)
    if options.agents is None and agents is not None and _is_one_list(document[kind]):
        values = _values([document[kind]], None, items, options, account)._replace(shared_by=agents)
    else:
        values = _values(_as_rows(document[kind], options), agents, items, options, account)
    return values._replace(limits={key: document[key] for key in SETTINGS if key in document})


def _is_one_list(values: Any) -> bool:
    """Whether it is `{item: number}`, or a list of numbers."""
    cells = list(values.values()) if isinstance(values, dict) else values
    return (
        isinstance(cells, list) and bool(cells) and all(isinstance(x, int | float) for x in cells)
    )


def _as_rows(values: Any, options: ReadOptions) -> Any:
    if not _is_one_list(values):
        return values
    if options.agents is None:
        raise InputError(
            "its values must be a list of rows, or {agent: {item: value}}. If it is one list of "
            f"items to share out, say among whom with {spelt(agents=3)}"
        )
    return [values]


def _cell(value: Any) -> Any:
    return "a nested value" if isinstance(value, list | dict) else value


def _are_records(document: Any, options: ReadOptions) -> bool:
    """Objects that are the rows of a table, with the agent's name among their members."""
    if not (isinstance(document, list) and document and all(isinstance(x, dict) for x in document)):
        return False
    first = document[0]
    headed = all(any(kind.fullmatch(heading(key)) for key in first) for kind in (AGENT, ITEM))
    told = options.layout or options.agent_column is not None
    return bool(
        told or headed or any(isinstance(x, str) and is_label(x, options) for x in first.values())
    )


def _are_choices(document: Any, options: ReadOptions) -> bool:
    lists = list(document.values()) if isinstance(document, dict) else document
    if not isinstance(lists, list) or not all(isinstance(each, list) for each in lists):
        return False
    if options.layout is not None:
        return options.layout in LISTS
    is_text = all(isinstance(x, str) for each in lists for x in each)
    return is_text and are_names([x for each in lists for x in each], options)


def _names(document: dict[str, Any], key: str) -> list[Any] | None:
    names = document.get(key)
    if names is None or (isinstance(names, list) and all(isinstance(x, str | int) for x in names)):
        return names
    raise InputError(f"{key} must be a list of names")


def _values(
    values: Any,
    agents: list[Any] | None,
    items: list[Any] | None,
    options: ReadOptions,
    account: Account,
) -> Values:
    if options.items is not None:
        raise InputError(f"it names its own items, so {mentioned('items')} does not apply")
    if isinstance(values, dict):
        if agents is not None and set(map(str, agents)) != set(values):
            raise InputError("agents must list just the agents that have values")
        agents = list(values) if agents is None else agents
        values = [values[str(agent)] for agent in agents]
    if not isinstance(values, list) or not all(isinstance(row, list | dict) for row in values):
        raise InputError("its values must be a list of rows, or {agent: {item: value}}")
    who = Labels("agent", agents, len(values))
    if items is None and any(isinstance(row, dict) for row in values):
        items = list(dict.fromkeys(e for row in values if isinstance(row, dict) for e in row))
    what = Labels("item", max(map(len, values[:1]), default=0) if items is None else items)
    require_size(len(who), len(what))

    def place(agent: int, item: int) -> str:
        return f"the pair of {who.describe(agent)} and {what.describe(item)}"

    rows = []
    for agent, row in enumerate(values):
        if isinstance(row, dict):
            named, row = row, [None] * len(what)
            for item, cell in named.items():
                row[what.index(what.written_as(item), "values")] = cell
        if len(row) != len(what):
            raise InputError(
                f"{who.describe(agent)} has {counted(len(row), 'value')} "
                f"for {counted(len(what), 'item')}"
            )
        rows.append(row if {list, dict}.isdisjoint(map(type, row)) else list(map(_cell, row)))
    cells = interpret(coded_rows(rows, options), place, options, account)
    if options.agents_in_columns:
        return from_cells(
            cells.turned(), items, agents, lambda item, agent: place(agent, item), options, account
        )
    return from_cells(cells, agents, items, place, options, account)
