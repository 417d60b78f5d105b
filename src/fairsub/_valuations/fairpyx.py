"""Instances in fairpyx's terms. Nothing here imports fairpyx."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

from fairsub._errors import InputError
from fairsub._valuations.additive import Additive, MatrixContents, additive_of
from fairsub._valuations.instance import contents
from fairsub._valuations.quotas import Quota


def is_instance(given: object) -> bool:
    return hasattr(given, "agent_item_value")


def is_builder(given: object) -> bool:
    """Whether it is the `AllocationBuilder` that `fairpyx.divide` hands to a rule."""
    return hasattr(given, "remaining_item_capacities")


def with_upper_limits(
    inner: MatrixContents,
    *,
    forbidden: Any,
    copies: Any,
    capacities: Any,
    conflicts: Mapping[Any, Iterable[Any]],
    quotas: Any = None,
) -> MatrixContents:
    """Where fairpyx has limits, goods may stay unallocated. Chores never do."""
    clashes = [(item, other) for item in conflicts for other in conflicts[item] if other != item]
    limits = {
        "forbidden": forbidden,
        "copies": copies,
        "capacities": capacities,
        "clashes": clashes,
        "quotas": quotas,
    }
    limited = inner.constrained(limits)
    return limited.constrained({"complete": not limited.constraints or inner.survey.has_chores})


def as_quotas(
    categories: Mapping[Any, Any], limits: Mapping[Any, int], agents: Any = None
) -> list[Quota]:
    """From each item's category, and the most items that an agent may hold in each category."""
    return [
        Quota([e for e in categories if categories[e] == category], at_most=most, agents=agents)
        for category, most in limits.items()
    ]


def _quotas(source: Any, builder: Any, agents: Iterable[Any], items: Container[Any]) -> list[Quota]:
    limits = getattr(builder or source, "agents_category_capacities", None)
    if not limits:
        return []
    categories = {e: kind for e, kind in (source.item_categories or {}).items() if e in items}
    return [quota for agent in agents for quota in as_quotas(categories, limits[agent], [agent])]


def from_instance(source: Any, builder: Any = None) -> Additive:
    """A `fairpyx.Instance`, or the part of it that a `builder` has yet to give out."""
    unsupported = ("_item_weights", "_agent_target_weights")
    if any(getattr(source, name, None) for name in unsupported):
        raise InputError("fairpyx's item weights are not supported")
    if builder is None:
        capacities = {agent: source.agent_capacity(agent) for agent in source.agents}
        copies = {item: source.item_capacity(item) for item in source.items}
        barred = {(agent, item) for agent in capacities for item in source.agent_conflicts(agent)}
    else:
        capacities, copies = builder.remaining_agent_capacities, builder.remaining_item_capacities
        barred = builder.remaining_conflicts
    values = [[source.agent_item_value(agent, item) for item in copies] for agent in capacities]
    inner = with_upper_limits(
        contents(Additive(values, agents=list(capacities), items=list(copies))),
        forbidden=[[(agent, item) in barred for item in copies] for agent in capacities],
        copies=copies,
        capacities=capacities,
        conflicts={e: [f for f in source.item_conflicts(e) if f in copies] for e in copies},
        quotas=_quotas(source, builder, capacities, copies),
    )
    return additive_of(inner.entitled([source.agent_entitlement(agent) for agent in capacities]))
