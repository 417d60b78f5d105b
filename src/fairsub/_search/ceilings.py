"""The most that the weighted utilities can add up to. This is the Lagrangian relaxation."""

import math
from typing import NamedTuple

import numpy as np

from fairsub._results.tally import tally_of
from fairsub._search.candidates import top_scores
from fairsub._search.extremes import Extremes
from fairsub._valuations.numbers import Array, Indices
from fairsub._valuations.problem import Problem


class Ceiling(NamedTuple):
    """No allocation has a higher sum(y_i u_i) for these multipliers y, on the kernels' scale."""

    multipliers: Array
    value: float
    mass: float
    """The sum of the sizes of its terms, which rounding errors are in proportion to."""
    extremes: Extremes | None = None
    """It is given only with multipliers of 1, when the value is a bound on welfare."""

    def with_endowments(self, problem: Problem) -> "Ceiling":
        """From a ceiling on what the bundles are worth, one on the utilities."""
        if problem.endowments is None:
            return self
        terms = (self.multipliers * problem.endowed).tolist()
        value, mass = self.value + math.fsum(terms), self.mass + math.fsum(map(abs, terms))
        return self._replace(value=value, mass=mass)


def ceiling_of(problem: Problem, multipliers: Array, owner: Indices) -> Ceiling:
    """The ceiling that this allocation sets, given that it has the highest sum(y_i u_i)."""
    tally, weights = tally_of(problem, owner), multipliers * problem.scale
    terms = tally.worth * weights, tally.mass * np.abs(weights)
    value, mass = (math.fsum(each.tolist()) for each in terms)
    return Ceiling(multipliers, value, mass)


def itemwise_ceiling(problem: Problem, multipliers: Array, threads: int) -> Ceiling:
    """The ceiling if each item goes to its keenest agents, whatever else they hold."""
    constraints, scores = problem.constraints, top_scores(problem, multipliers, threads)
    if not constraints.complete:
        scores = np.maximum(scores, 0)
    if constraints.copies is not None:
        scores = scores[np.arange(scores.shape[1]) < constraints.copies[:, None]]
    scores = scores[np.isfinite(scores)]  # An item may have more copies than takers.
    # A running sum adds in one order on every CPU.
    value, mass = (float(np.cumsum(x)[-1:].sum()) for x in (scores, np.abs(scores)))
    return Ceiling(multipliers, value, mass)
