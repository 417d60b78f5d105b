"""The door: whatever a rule is handed becomes an instance here."""

from typing import Any, TypeAlias

from fairsub._valuations.additive import Additive
from fairsub._valuations.oracle import Oracle

InstanceLike: TypeAlias = Any
"""An `Additive`, `Oracle` or `MatroidRank`, or anything that `Additive` takes as values."""


def as_instance(given: InstanceLike, *, validate: bool = True) -> Additive | Oracle:
    """Without `validate`, a new matrix is left unsurveyed for a rule that reads it anyway."""
    if isinstance(given, Additive | Oracle):
        return given
    return Additive(given) if validate else Additive._unvalidated(given)
