"""Setting aside the copies that nobody can use, since no agent holds two copies of one item."""

from dataclasses import replace

import numpy as np

from fairsub._results.result import Result, with_totals
from fairsub._valuations.additive import Additive, additive_of
from fairsub._valuations.instance import contents


def without_spare_copies(instance: Additive) -> Additive:
    """An instance with the same allocations, and no more copies of an item than it has takers.

    If an item must go to more agents than can take it, the copies stay, for the error to name.
    """
    inner = contents(instance)
    constraints = inner.constraints
    if constraints.copies is None or constraints.complete:
        return instance
    _, takers = constraints.usable(len(inner.agents))
    if (constraints.required > takers).any():
        return instance
    if constraints.linked is not None:  # An item's copies would limit its partners' too.
        takers = np.full_like(takers, len(inner.agents))
    if (constraints.copies <= takers).all():
        return instance
    return additive_of(inner.constrained({"copies": np.minimum(constraints.copies, takers)}))


def with_spare_copies(result: Result, instance: Additive) -> Result:
    """A result for `without_spare_copies(instance)`, as one for `instance` itself."""
    if result.instance is instance:
        return result
    held = contents(result.instance).constraints.held(result.owner)
    return replace(
        with_totals(result), instance=instance, _owner=contents(instance).constraints.owner_of(held)
    )
