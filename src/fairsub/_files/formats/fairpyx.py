"""The arguments of `fairpyx.Instance` in JSON, read as fairpyx reads them.

It looks everything up by agent or item. So beside lists, the agents and items are indices.
"""

from dataclasses import fields
from typing import Any

from fairsub._base.labels import Labels
from fairsub._errors import InputError
from fairsub._input.arguments import one_each
from fairsub._valuations.fairpyx import FairpyxLimits

KEYS = [field.name for field in fields(FairpyxLimits)]


def chosen_values(document: dict[str, Any], agents: Any, items: Any) -> tuple[Any, Any, Any]:
    """The values of just the agents and items that take part; and those agents and items."""
    values, capacities = document["valuations"], document.get("item_capacities")
    if not isinstance(values, list | dict):
        return values, agents, items
    if agents is not None and (rows := _looked_up(values, agents)) is not None:
        values = rows
    elif isinstance(values, dict) and agents is None:
        agents, values = list(values), list(values.values())
    if not isinstance(values, list) or not all(isinstance(row, list | dict) for row in values):
        return values, agents, items
    in_lists = all(isinstance(row, list) for row in values)
    if items is None and isinstance(capacities, dict):
        items = [
            int(key) if in_lists and key.isascii() and key.isdigit() else key for key in capacities
        ]
    elif items is None and isinstance(capacities, list) and in_lists:
        items = list(range(len(capacities)))
    if items is not None:
        values = [_for_items(row, items) for row in values]
    return values, agents, items


def _looked_up(container: list[Any] | dict[str, Any], keys: list[Any]) -> list[Any] | None:
    """None if one of the keys is not there, as when they are names for the entries of a list."""
    if isinstance(container, dict):
        return (
            [container[str(key)] for key in keys]
            if all(str(key) in container for key in keys)
            else None
        )
    indices = all(type(key) is int and 0 <= key < len(container) for key in keys)
    return [container[key] for key in keys] if indices else None


def _for_items(row: list[Any] | dict[str, Any], items: list[Any]) -> Any:
    if isinstance(row, dict):
        return {str(item): row[str(item)] for item in items if str(item) in row}
    return _looked_up(row, items) or row


def limits_in(document: dict[str, Any], agents: Labels, items: Labels) -> FairpyxLimits:
    found = {}
    for key in (key for key in KEYS if document.get(key) is not None):
        given = document[key]
        if key == "category_capacities":
            found[key] = _mapping(key, given)
        else:
            found[key] = _by_label(
                key, given, agents if key.startswith("agent") else items, document
            )
    for key in found.keys() & {"agent_conflicts", "item_conflicts"}:
        found[key] = {label: _conflicts(key, x, items, document) for label, x in found[key].items()}
    if "item_categories" in found:
        found["item_categories"] = {item: str(x) for item, x in found["item_categories"].items()}
    return FairpyxLimits(**found)


def _mapping(key: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"{key} must be an object with names as its keys")
    return given


def _by_label(key: str, given: Any, labels: Labels, document: dict[str, Any]) -> dict[Any, Any]:
    if isinstance(given, dict):
        named = {labels.written_as(name): entry for name, entry in given.items()}
        return {x: named[x] for x in named if x in labels or not _is_left_out(x, labels, document)}
    if isinstance(given, list):
        given = _looked_up(given, list(labels.names)) or given
    return dict(zip(labels.names, one_each(key, given, labels), strict=True))


def _is_left_out(name: Any, labels: Labels, document: dict[str, Any]) -> bool:
    """Whether an unknown name has values, and so is no misspelling."""
    values = document["valuations"]
    rows = list(values.values()) if isinstance(values, dict) else values
    key = (
        int(name)
        if isinstance(name, str) and name.isascii() and name.isdigit() and len(name) < 10
        else name
    )
    return any(
        _looked_up(x, [key]) is not None for x in ([values] if labels.noun == "agent" else rows)
    )


def _conflicts(key: str, listed: Any, items: Labels, document: dict[str, Any]) -> list[Any]:
    if not isinstance(listed, list) or any(isinstance(x, list | dict) for x in listed):
        raise InputError(f"{key} must give a list of items for each")
    if listed and len(listed) == len(items) and all(isinstance(x, bool) for x in listed):
        return [item for item, marked in zip(items.names, listed, strict=True) if marked]
    names = map(items.written_as, listed)
    return [name for name in names if name in items or not _is_left_out(name, items, document)]
