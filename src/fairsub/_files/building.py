"""From what a reader found to the contents of an instance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fairsub._files.formats.fairpyx import limits_in
from fairsub._files.notes import Account
from fairsub._files.options import FORBIDDEN, Options
from fairsub._files.patterns import expanded, matching
from fairsub._files.tables.values import Values
from fairsub._valuations.additive import MatrixContents
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.kinds import KINDS
from fairsub._valuations.labels import Labels
from fairsub._valuations.matrix import Matrix
from fairsub._valuations.pairs import Lists, Pairs
from fairsub._valuations.tables import Table, unpack


def build(found: Values, options: Options, account: Account) -> MatrixContents:
    """Costs become values below 0. A forbidden pair gets the worst value, for the envy checks."""
    inner = MatrixContents.of(unpack(found.numbers, found.agents, found.items))
    inner.validate()
    forbidden = found.forbidden
    if options.chores and inner.survey.has_chores:
        account.notes.append("with --chores, a number below 0 is read as a gain")
    if inner.matrix.sparse:
        inner = _with_unlisted(inner, found, -1 if options.chores else 1)
    elif options.chores or (forbidden is not None and forbidden.any()):
        values = inner.in_units(inner.matrix.data.astype(inner.matrix.wide))
        values = 0 - values if options.chores else values
        if forbidden is not None and not forbidden.all():
            values = np.where(forbidden, values[~forbidden].min(), values)
        inner = MatrixContents.of(Table(values, inner.agents, inner.items))
        inner.validate()
        inner = inner.constrained({"forbidden": forbidden})
    inner = replace(inner, currency=account.currency)
    if found.fairpyx_document is not None:
        return limits_in(found.fairpyx_document, inner.agents, inner.items).applied_to(inner)
    return constrained(inner, found.limits or {})


def _with_unlisted(inner: MatrixContents, found: Values, sign: int) -> MatrixContents:
    """The same for a sparse matrix, whose other pairs share one value or are forbidden."""
    matrix, barred, listed_only = inner.matrix, found.forbidden, found.unlisted == FORBIDDEN
    assert matrix.starts is not None
    assert matrix.columns is not None
    assert barred is not None
    values = sign * matrix.data + 0
    usable = np.append(values[~barred], [] if listed_only else sign * found.unlisted).astype(
        values.dtype
    )
    worst = usable.min().item() if len(usable) else 0
    fill = worst if listed_only else values.dtype.type(sign * found.unlisted + 0).item()
    stored = np.where(barred, worst, values)
    inner = replace(
        inner,
        matrix=Matrix(stored, matrix.shape, matrix.starts, matrix.columns, fill, from_table=True),
    )
    inner.validate()
    chosen = ~barred if listed_only else barred
    pairs = Pairs.of(
        Lists(matrix.starts, matrix.columns).keys()[chosen], matrix.columns[chosen], matrix.shape
    )
    return inner.constrained({"allowed" if listed_only else "forbidden": pairs})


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
    """As `constrained`, but pairs, clashes and quotas are added to those that there are.

    So are numbers that are given for just some agents or items.
    """
    limits = {name: _over_own(inner, name, given) for name, given in limits.items()}
    old, new = inner.constraints.active, constrained(inner, limits)
    if inner.matrix.from_table:
        old = {name: each for name, each in old.items() if name != "allowed"}
    kinds = (each for name, each in new.constraints.active.items() if name in limits)
    merged = [each.added_to(old[each.name]) if each.name in old else each for each in kinds]
    kept = new.constraints.active.values()
    return replace(new, constraints=Constraints(len(inner.items), [*kept, *merged]))


def _over_own(inner: MatrixContents, name: str, given: Any) -> Any:
    own: Any = inner.entitlements and inner.entitlements.given if name == "entitlements" else None
    if (
        name in ("copies", "min_copies", "capacities", "minimums")
        and name in inner.constraints.active
    ):
        own = inner.constraints.active[name].data.tolist()
    if own is None or not isinstance(given, dict):
        return given
    labels = inner.items if name.endswith("copies") else inner.agents
    stated = {label: x for label, x in zip(labels.names, own, strict=True) if x >= 0}
    return stated | _by_pattern(given, labels, inner.items)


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
    listed = inner.constraints.allowed if inner.matrix.from_table else None
    if listed is not None and limits.get("allowed") is not None:  # Only listed pairs have values.
        more = inner.constrained({"allowed": resolved["allowed"]}).constraints.allowed
        resolved["allowed"] = listed if more is None else listed - (listed - more)
    return resolved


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
