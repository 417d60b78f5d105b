"""Filling bags up to a share, for Balanced-Packing and the two-agent rule."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from fairsub._core.greedy.packing import Packing
from fairsub._greedy.holdings import Holdings
from fairsub._greedy.turns import Turns
from fairsub._valuations.numbers import Number, show, tolerance
from fairsub._valuations.oracle import EMPTY


def share_of(whole: Number, part: Fraction, items: int) -> Any:
    """A threshold: exact, or for floats lowered just enough that rounding cannot miss it."""
    if isinstance(whole, float):
        return (whole - tolerance(whole, items)) * part.numerator / part.denominator
    return whole * part


def packing_of(turns: Turns, share: Any) -> Packing:
    matrix = turns.matrix
    threshold = np.array([share if matrix.floats else math.ceil(share)], matrix.wide)
    return Packing(turns.division, matrix.survey().highest, threshold)


def fill_bags(holdings: Holdings, unserved: list[int], share: Number) -> None:
    """Serve each of `unserved` with a bag that it values at `share` or more."""
    while unserved:
        bag, filler = EMPTY, unserved[0]
        while all(holdings.value(agent, bag) < share for agent in unserved):
            marginals = {
                item: holdings.marginal(filler, bag, item)
                for item in holdings.free_items
                if item not in bag
            }
            if not marginals:
                raise holdings.inner.fault(
                    filler,
                    bag,
                    holdings.value(filler, bag),
                    f"that is all that is left, and below the {show(share)} that subadditive "
                    "values would leave, so these are not subadditive; use squeeze",
                )
            bag |= {max(marginals, key=marginals.__getitem__)}
        taker = max(unserved, key=lambda agent: holdings.value(agent, bag))
        holdings.give(taker, bag)
        unserved.remove(taker)
