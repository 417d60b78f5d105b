"""What the two-agent rules share: their conditions, and trimming a bundle to a value."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairsub._errors import counted
from fairsub._rules.admission import common_total, refuse, require_goods, require_unconstrained
from fairsub._valuations.additive import Additive
from fairsub._valuations.numbers import Array, Indices
from fairsub._valuations.oracle import Oracle


def admit_pair(rule: str, instance: Additive | Oracle) -> Any:
    """The total that both agents have."""
    if len(instance.agents) != 2:
        found = f"this instance has {counted(len(instance.agents), 'agent')}"
        refuse(rule, "two agents", found, "balanced_packing or allocate")
    require_unconstrained(rule, instance)
    require_goods(rule, instance)
    return common_total(rule, instance)


def trim_row(row: Array, items: Indices, target: Any) -> Indices:
    """The shortest run of `items` that is worth `target`, or else all of them."""
    return items[: np.searchsorted(np.cumsum(row[items]), target) + 1 if target > 0 else 0]


def trim(instance: Additive | Oracle, agent: int, items: Indices, target: Any) -> Sequence[int]:
    if isinstance(instance, Additive):
        return list(trim_row(instance._matrix.row(agent), items, target).tolist())
    bundle: list[int] = []
    for item in items.tolist():
        if instance._value(agent, frozenset(bundle)) >= target:
            break
        bundle.append(item)
    return bundle
