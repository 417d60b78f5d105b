"""How a search stands, for a callback and for `Result.trace`."""

import math
from typing import Any, NamedTuple

from fairsub._base.numbers import Number


class Progress(NamedTuple):
    """How a search stood during or after one of its steps.

    Attributes:
        step: The name of the step. It only describes, and may change in any release.
        seconds: The time since the call began.
        value: The objective's value in the best answer so far. It is None until there is an
            answer that meets the constraints, the budget and the fairness.
        bound: No answer does better than this. It is None until one is known.

    >>> last = fairsub.allocate([[8, 7, 1, 1], [9, 2, 3, 3]]).trace[-1]
    >>> last.value, last.bound, last.gap
    (18, 18, 0.0)
    """

    step: str
    seconds: float
    value: Number | None
    bound: Number | None

    @property
    def gap(self) -> float | None:
        """As `Result.gap`."""
        if self.value is None or self.bound is None:
            return None
        return gap_between(self.value, self.bound)


def gap_between(value: Number, bound: Number) -> float:
    """Their distance as a share of the bound, which is infinite if only the bound is 0."""
    distance: Any = abs(bound - value)
    if not distance or not bound:
        return math.inf if distance else 0.0
    return float(distance / abs(bound))
