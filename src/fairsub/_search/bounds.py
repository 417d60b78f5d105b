"""Upper bounds that hold for any multipliers, however they were found.

Take multipliers y with sum(e_i y_i) = n, for entitlements e of mean 1, and let F be the most
that sum(y_i u_i) can be. Payments p bring everyone to one level, so

    welfare     = sum(y_i u_i) + sum((y_i - 1) p_i),
    net welfare = sum(y_i u_i) + sum((y_i - 2) p_i).

No payment is below 0. Under EQ1 none is above w e_i / min(e), and under a budget they add up to at
most B. If no y_i is below 0, the lowest standing is at most F / n. In a settlement the same holds
for utilities less what the agents can pay.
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
    if matrix.columns is not None:
        unlisted = np.bincount(matrix.columns, minlength=problem.m) < problem.n
        scores[unlisted] = np.maximum(
            scores[unlisted], (multipliers * matrix.fill).max() * problem.scale
        )
    if not constraints.complete:
        scores = np.maximum(scores, 0)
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
    whole: bool = False
    """Whether what it bounds is a whole number in the matrix's units."""

    @property
    def most(self) -> float:
        return self.value + self.rounding

    def stored(self, problem: Problem) -> Any:
        """In the matrix's units."""
        bound = self.most / problem.scale
        if self.whole:
            return math.floor(bound)
        return min(bound and math.nextafter(bound, math.inf), sys.float_info.max)

    def is_met_by(self, merit: Any, problem: Problem) -> bool:
        """Whether this figure, in the matrix's units, is the best there is."""
        if self.whole:
            return self.value < math.inf and bool(merit >= self.stored(problem))
        near = merit * problem.scale >= self.value - 2 * self.rounding
        return bool(near) and is_resolved(problem)


NO_BOUND = Bound(math.inf, 0)


def is_resolved(problem: Problem) -> bool:
    """Whether the kernels' doubles tell apart all figures that count as different."""
    shares = problem.entitlements
    if problem.matrix.floats or (shares and shares.floats):
        return True
    span = problem.matrix.survey().largest * problem.n
    if problem.whole:
        return bool(span < 2**45)
    spread = 1 if shares is None else int(shares.weights.max()) * int(shares.weights.sum())
    return bool(span * problem.slots * spread < 2**36)


def bound_from(ceiling: Ceiling, aim: Aim, problem: Problem, largest: float, slots: int) -> Bound:
    """On the aim's objective, for allocations that meet its budget, and EQ1 if it asks for that.

    `largest` is w. Both it and the budget are on the kernels' scale.
    """
    y, n, shares = ceiling.multipliers, problem.n, problem.shares
    whole = problem.whole or (aim.objective == "welfare" and not problem.matrix.floats)
    largest /= float(shares.min())
    # The multipliers add up to n only nearly, and near ties between products may go either way.
    slip = abs(math.fsum([*(y * shares).tolist(), -n])) + _ULP * float(np.abs(y).max())
    slip += _ULP * n * bool(problem.entitlements)
    rounding = slip * slots * largest + tolerance(ceiling.mass, slots)
    if aim.objective == "maximin":
        return Bound(ceiling.value / n, rounding / n, whole) if y.min() >= 0 else NO_BOUND
    if ceiling.someone_is_idle and aim.objective == "net_welfare" and ceiling.value < 0:
        return Bound(2 * ceiling.value, 2 * rounding, whole)
    above = np.maximum(y - (2 if aim.objective == "net_welfare" else 1), 0)
    money = math.inf if above.any() else 0.0
    if aim.fairness == "eq1":
        money = min(money, math.fsum((above * shares).tolist()) * largest)
    if aim.budget is not None:
        money = min(money, float(above.max()) * float(aim.budget))
    rounding += tolerance(abs(money), n)
    if problem.shifted:
        shifts = ((y - 1) * problem.fixed[:, 0] * shares).tolist()
        money += math.fsum(shifts)
        rounding += tolerance(math.fsum(map(abs, shifts)), n) - slip * problem.fixed[:, 0].min()
    return Bound(ceiling.value + money, rounding, whole)


def best_bound(problem: Problem, ceilings: Iterable[Ceiling], aim: Aim) -> Bound:
    sizes = problem.matrix.survey().largest * problem.scale, problem.slots
    return tightest(bound_from(each, aim, problem, *sizes) for each in ceilings)


def tightest(bounds: Iterable[Bound]) -> Bound:
    return min(bounds, key=lambda bound: bound.most, default=NO_BOUND)
