"""Setting aside the copies that nobody can use, since no agent holds two copies of one item."""

from dataclasses import replace

import numpy as np

from fairsub._results.result import Result, fixed
from fairsub._valuations.additive import Additive, additive_of
from fairsub._valuations.instance import contents


def without_spare_copies(instance: Additive) -> Additive:
    """An instance with the same allocations, and no more copies of an item than it has takers.

    An item that must go to more agents than can take it keeps its copies, for the error to name.
    """
    inner = contents(instance)
    constraints = inner.constraints
    if constraints.copies is None or constraints.complete:
        return instance
    _, takers = constraints.usable(len(inner.agents))
    has_spares = (constraints.copies > takers) & (constraints.required <= takers)
    if not has_spares.any():
        return instance
    copies = np.where(has_spares, takers, constraints.copies)
    return additive_of(inner.constrained({"copies": copies}))


def with_spare_copies(result: Result, instance: Additive) -> Result:
    """A result for `without_spare_copies(instance)`, as one for `instance` itself."""
    if result.instance is instance:
        return result
    held = contents(result.instance).constraints.held(result.owner)
    return replace(
        fixed(result), instance=instance, _owner=contents(instance).constraints.owner_of(held)
    )
