"""Constraints that contradict each other outright, which are refused at the door."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from fairsub._errors import InfeasibleError
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.labels import Labels
from fairsub._valuations.quotas import Quotas


def require_consistent(constraints: Constraints, agents: Labels, items: Labels) -> None:
    if not constraints:
        return
    faults = chain(_counts(constraints, agents, items), _promises(constraints, agents, items))
    if fault := next(filter(None, faults), None):
        raise InfeasibleError(fault)


def _counts(constraints: Constraints, agents: Labels, items: Labels) -> Iterator[str]:
    least, most = constraints.minimums, constraints.capacities
    if least is not None:
        most = np.full(len(agents), len(items)) if most is None else np.minimum(most, len(items))
        for agent in np.flatnonzero(least > most):
            limit = "the number of items," if most[agent] == len(items) else "its capacity of"
            who = agents.describe(agent)
            yield f"minimums: {who} has {least[agent]}, above {limit} {most[agent]}"
    if constraints.min_copies is not None:
        for item in np.flatnonzero(constraints.min_copies > constraints.stock):
            yield (
                f"min_copies: {items.describe(item)} has {constraints.min_copies[item]}, but its "
                f"copies are {constraints.stock[item]}; copies is the most to hand out"
            )


def _promises(constraints: Constraints, agents: Labels, items: Labels) -> Iterator[str | None]:
    """The assigned pairs alone must break no upper limit."""
    assigned = constraints.assigned
    if assigned is None:
        return
    for item in np.flatnonzero(assigned.per_item > constraints.stock):
        yield (
            f"assigned: {items.describe(item)} is assigned to {assigned.per_item[item]} agents, "
            f"but its copies are {constraints.stock[item]}"
        )
    upper = constraints.without("minimums", "min_copies")
    if upper.quotas is not None:
        upper = upper.plus(Quotas([q._replace(least=0 * q.least) for q in upper.quotas]))
    fault = upper.violation(constraints.owner_of(assigned.listed()), agents, items)
    yield fault and f"assigned: with just these pairs, {fault}"
