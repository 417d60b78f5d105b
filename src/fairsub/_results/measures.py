"""Level, payments and subsidy (Lemma 1), for one allocation or along the last axis of many."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from fairsub._valuations.numbers import Array, Number


def level(utilities: Array) -> Array:
    """Where everyone ends after the payments, which is the highest utility. The axis is kept."""
    return np.asarray(utilities.max(axis=-1, keepdims=True))


def payments(utilities: Array, tolerance: Any) -> Array:
    """The least payments that lift everyone to the level. The subsidy is their sum."""
    return without_rounding(level(utilities) - utilities, tolerance)


def without_rounding(amounts: Array, tolerance: Any) -> Array:
    """Floats within the tolerance of 0 become 0."""
    if amounts.dtype.kind != "f":
        return amounts
    return np.where(np.abs(amounts) > tolerance, amounts, 0.0)


def nash_welfare(utilities: list[Any]) -> float | None:
    """The geometric mean; None if a utility is below 0."""
    if min(utilities) <= 0:
        return 0.0 if min(utilities) == 0 else None
    # Logarithms of shares of the largest, so that equal utilities come back unchanged.
    top = max(utilities)
    shares = math.fsum(_log(utility) - _log(top) for utility in utilities) / len(utilities)
    return float(top) * math.exp(shares) if shares > -700 else math.exp(_log(top) + shares)


def _log(number: Number) -> float:
    if isinstance(number, Fraction):
        return math.log(number.numerator) - math.log(number.denominator)
    return math.log(number)
