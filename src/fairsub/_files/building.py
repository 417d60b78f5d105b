"""From what a reader found to the contents of an instance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._files.options import Options
from fairsub._files.patterns import expanded, matching
from fairsub._files.tables.values import Values
from fairsub._valuations.additive import MatrixContents
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.fairpyx import as_quotas, with_upper_limits
from fairsub._valuations.kinds import KINDS
from fairsub._valuations.labels import Labels
from fairsub._valuations.tables import Table, unpack


def build(found: Values, options: Options) -> MatrixContents:
    """Costs become values below 0. A forbidden pair gets the worst value, for the envy checks."""
    inner = MatrixContents.of(unpack(found.numbers, found.agents, found.items))
    inner.validate()
    forbidden = found.forbidden
    if options.chores or (forbidden is not None and forbidden.any()):
        values = inner.in_units(inner.matrix.data.astype(inner.matrix.wide))
        if options.chores:
            if inner.survey.has_chores:
                options.notes.append("with --chores, a number below 0 is read as a gain")
            values = 0 - values
        if forbidden is not None and not forbidden.all():
            values = np.where(forbidden, values[~forbidden].min(), values)
        inner = MatrixContents.of(Table(values, inner.agents, inner.items))
        inner.validate()
        inner = inner.constrained({"forbidden": forbidden})
    inner = replace(inner, currency=options.currency)
    if found.fairpyx_limits is not None:
        return _as_fairpyx(inner, found.fairpyx_limits)
    return constrained(inner, found.limits or {})


def constrained(inner: MatrixContents, limits: Mapping[str, Any]) -> MatrixContents:
    """With these constraints and entitlements, whose labels may be written as text.

    Each replaces the one of its kind, except that pairs which were forbidden stay forbidden.
    """
    limits = dict(limits)
    if "entitlements" in limits:
        given = limits.pop("entitlements")
        inner = inner.entitled(
            _by_pattern(given, inner.agents, inner.items) if isinstance(given, dict) else given
        )
    return inner.constrained(_resolved(inner, limits))


def with_more(inner: MatrixContents, limits: Mapping[str, Any]) -> MatrixContents:
    """As `constrained`, but pairs, clashes and quotas are added to those that there are."""
    old, new = inner.constraints.active, constrained(inner, limits)
    kinds = (each for name, each in new.constraints.active.items() if name in limits)
    merged = [each.added_to(old[each.name]) if each.name in old else each for each in kinds]
    kept = new.constraints.active.values()
    return replace(new, constraints=Constraints(len(inner.items), [*kept, *merged]))


def _resolved(inner: MatrixContents, limits: Mapping[str, Any]) -> dict[str, Any]:
    resolved = dict(limits)
    for name, given in limits.items():
        if (keyed_by := KINDS[name].keyed_by) and isinstance(given, dict):
            resolved[name] = _by_pattern(
                given, inner.items if keyed_by == "item" else inner.agents, inner.items
            )
    if limits.get("quotas") is not None:
        resolved["quotas"] = list(expanded(limits["quotas"], inner.agents, inner.items))
    if "forbidden" in limits and (own := inner.constraints.forbidden) is not None:
        more = inner.constrained({"forbidden": resolved["forbidden"]}).constraints.forbidden
        resolved["forbidden"] = own if more is None else own | more
    return resolved


def _as_fairpyx(inner: MatrixContents, given: Mapping[str, Any]) -> MatrixContents:
    conflicts = _by_label(given["item_conflicts"] or {}, inner.items)
    if not isinstance(conflicts, dict) or not all(isinstance(x, list) for x in conflicts.values()):
        raise InputError("item_conflicts must be {item: [items]}")
    limits = {
        "forbidden": given["agent_conflicts"],
        "copies": given["item_capacities"],
        "capacities": given["agent_capacities"],
    }
    categories, most = (given[key] or {} for key in ("item_categories", "category_capacities"))
    if not isinstance(categories, dict) or not isinstance(most, dict):
        raise InputError("categories must be given as {item: category} and {category: capacity}")
    limits["quotas"] = as_quotas({e: str(kind) for e, kind in categories.items()}, most)
    inner = constrained(inner, {"entitlements": given["agent_entitlements"]})
    return with_upper_limits(inner, conflicts=conflicts, **_resolved(inner, limits))


def _by_label(given: Any, labels: Labels) -> Any:
    """JSON's keys are always text, even where labels are numbers."""
    if not isinstance(given, dict):
        return given
    return {labels.written_as(key): value for key, value in given.items()}


def _by_pattern(given: dict[Any, Any], keys: Labels, items: Labels) -> dict[Any, Any]:
    """Of two numbers for one label the later holds, and lists of items are joined."""
    found: dict[Any, Any] = {}
    for name, value in given.items():
        for label in matching(name, keys):
            if isinstance(value, list):
                listed = [e for each in value for e in matching(each, items)]
                found[label] = (
                    [*found[label], *listed] if isinstance(found.get(label), list) else listed
                )
            else:
                found[label] = value
    return found
