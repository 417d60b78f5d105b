"""Upper bounds that hold for any multipliers, however they were found.

Take multipliers y that add up to n, and let F be the most that sum(y_i u_i) can be. Payments p
bring everyone to one level, so

    welfare     = sum(y_i u_i) + sum((y_i - 1) p_i),
    net welfare = sum(y_i u_i) + sum((y_i - 2) p_i).

No payment is below 0. Under EQ1 none is above w, and under a budget they add up to at most B.
If no y_i is below 0, the lowest utility is at most F / n.
"""

import math
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fairsub._results.tally import tally_of
from fairsub._search.candidates import top_scores
from fairsub._search.objective import Aim
from fairsub._valuations.numbers import Array, Indices, tolerance
from fairsub._valuations.problem import Problem

_ULP = 2.0**-50

_TIE_BREAK = 1e-90
"""The kernel tells values of 0 apart by noise that is smaller than this."""


class Ceiling(NamedTuple):
    """F for some multipliers, on the kernels' scale."""

    multipliers: Array
    value: float
    mass: float
    """The sum of the sizes of the terms of F, which rounding errors are in proportion to."""
    someone_is_idle: bool = False
    """With multipliers of 1: whether the level is at least 0, so net welfare is at most 2F."""


def ceiling_of(problem: Problem, multipliers: Array, owner: Indices) -> Ceiling:
    """From an allocation that has the highest sum(y_i u_i)."""
    tally, weights = tally_of(problem, owner), multipliers * problem.scale
    terms = tally.worth * weights, tally.mass * np.abs(weights)
    value, mass = (math.fsum(each.tolist()) for each in terms)
    return Ceiling(multipliers, value, mass)


def itemwise_ceiling(problem: Problem, multipliers: Array, threads: int) -> Ceiling:
    """With each item going to its keenest agents, whatever else they hold."""
    constraints, matrix = problem.constraints, problem.matrix
    scores = top_scores(problem, multipliers, threads)
    scores[np.abs(scores) < _TIE_BREAK] = 0
    if not constraints.complete:
        scores = np.maximum(scores, 0)
    elif matrix.columns is not None:
        has_zero = np.bincount(matrix.columns, minlength=problem.m) < problem.n
        scores[has_zero] = np.maximum(scores[has_zero], 0)
    if constraints.copies is not None:
        scores = scores[np.arange(scores.shape[1]) < constraints.copies[:, None]]
    # A running sum adds in one order on every CPU.
    value, mass = (float(np.cumsum(x)[-1:].sum()) for x in (scores, np.abs(scores)))
    return Ceiling(multipliers, value, mass)


class Bound(NamedTuple):
    """On the kernels' scale."""

    value: float
    rounding: float
    """All that rounding could hide. The bound is the sum of the two."""

    def stored(self, problem: Problem) -> Any:
        """In the matrix's units. Integers add up to an integer, so theirs is rounded down."""
        bound = (self.value + self.rounding) / problem.scale
        if problem.matrix.floats:
            return min(bound and math.nextafter(bound, math.inf), sys.float_info.max)
        return math.floor(bound)

    def is_met_by(self, merit: Any, problem: Problem) -> bool:
        """Whether this figure, in the matrix's units, is the best there is."""
        if problem.matrix.floats:
            return bool(merit * problem.scale >= self.value - 2 * self.rounding)
        return self.value < math.inf and bool(merit >= self.stored(problem))


NO_BOUND = Bound(math.inf, 0)


def bound_from(ceiling: Ceiling, aim: Aim, n: int, largest: float, slots: int) -> Bound:
    """On the aim's objective, for allocations that meet its budget, and EQ1 if it asks for that.

    `largest` is w. Both it and the budget are on the kernels' scale.
    """
    y = ceiling.multipliers
    # The multipliers add up to n only nearly, and near ties between products may go either way.
    slip = abs(math.fsum([*y.tolist(), -n])) + _ULP * float(np.abs(y).max())
    rounding = slip * slots * largest + tolerance(ceiling.mass, slots)
    if aim.objective == "maximin":
        return Bound(ceiling.value / n, rounding / n) if y.min() >= 0 else NO_BOUND
    if ceiling.someone_is_idle and aim.objective == "net_welfare" and ceiling.value < 0:
        return Bound(2 * ceiling.value, 2 * rounding)
    above = np.maximum(y - (2 if aim.objective == "net_welfare" else 1), 0).tolist()
    money = math.inf if max(above) else 0.0
    if aim.fairness == "eq1":
        money = min(money, math.fsum(above) * largest)
    if aim.budget is not None:
        money = min(money, max(above) * float(aim.budget))
    return Bound(ceiling.value + money, rounding + tolerance(money, n))


def best_bound(problem: Problem, ceilings: Iterable[Ceiling], aim: Aim) -> Bound:
    sizes = problem.n, problem.matrix.survey().largest * problem.scale, problem.slots
    return min((bound_from(each, aim, *sizes) for each in ceilings), key=sum, default=NO_BOUND)
