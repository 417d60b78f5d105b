"""Instances in JSON: nested values, with our constraints or in fairpyx's form."""

from typing import Any

from fairsub._errors import InputError, counted, listing
from fairsub._files.formats import fairpyx
from fairsub._files.limits import require_size
from fairsub._files.options import Options
from fairsub._files.tables.grid import tidy
from fairsub._files.tables.values import Values, from_cells, interpret
from fairsub._valuations.kinds import SETTINGS
from fairsub._valuations.labels import Labels


def read_nested(document: Any, options: Options) -> Values:
    kind = next(
        (k for k in ("valuations", "values") if isinstance(document, dict) and k in document), None
    )
    if kind is None:
        return _values(document, None, None, options)
    allowed = (kind, "agents", "items", *(fairpyx.KEYS if kind == "valuations" else SETTINGS))
    if unknown := [key for key in document if key not in allowed]:
        raise InputError(f"the key {unknown[0]!r} is not known; the keys may be {listing(allowed)}")
    agents, items = (_names(document, key) for key in ("agents", "items"))
    if kind == "valuations":
        found = _values(*fairpyx.chosen_values(document, agents, items), options)
        return found._replace(fairpyx_document=document)
    values = _values(document[kind], agents, items, options)
    return values._replace(limits={key: document[key] for key in SETTINGS if key in document})


def _names(document: dict[str, Any], key: str) -> list[Any] | None:
    names = document.get(key)
    if names is None or (isinstance(names, list) and all(isinstance(x, str | int) for x in names)):
        return names
    raise InputError(f"{key} must be a list of names")


def _values(
    values: Any, agents: list[Any] | None, items: list[Any] | None, options: Options
) -> Values:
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
            cells, row = row, [None] * len(what)
            for item, cell in cells.items():
                row[what.index(what.written_as(item), "values")] = cell
        if len(row) != len(what):
            raise InputError(
                f"{who.describe(agent)} has {counted(len(row), 'value')} "
                f"for {counted(len(what), 'item')}"
            )
        rows.append(["a nested value" if isinstance(x, list | dict) else tidy(x) for x in row])
    rows = interpret(rows, place, options)
    if options.agents_in_columns:
        turned = [list(column) for column in zip(*rows, strict=True)]
        return from_cells(turned, items, agents, lambda item, agent: place(agent, item), options)
    return from_cells(rows, agents, items, place, options)
