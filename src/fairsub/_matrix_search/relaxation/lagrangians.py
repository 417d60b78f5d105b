"""Working out the most that the weighted utilities of a matrix can add up to."""

import math

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._matrix_search.relaxation.candidates import top_scores
from fairsub._results.tally import tally_of
from fairsub._search.lagrangian import Lagrangian
from fairsub._valuations.problem import Problem


def lagrangian_of(problem: Problem, multipliers: Array, owner: Indices) -> Lagrangian:
    """The Lagrangian that this allocation sets, given that it has the highest sum(y_i u_i)."""
    tally, weights = tally_of(problem, owner), multipliers * problem.scale
    terms = tally.worth * weights, tally.mass * np.abs(weights)
    value, mass = (math.fsum(each.tolist()) for each in terms)
    return Lagrangian(multipliers, value, mass)


def itemwise_lagrangian(problem: Problem, multipliers: Array, threads: int) -> Lagrangian:
    """The Lagrangian if each item goes to its keenest agents, whatever else they hold."""
    constraints, scores = problem.constraints, top_scores(problem, multipliers, threads)
    if not constraints.complete:
        scores = np.maximum(scores, 0)
    if constraints.copies is not None:
        scores = scores[np.arange(scores.shape[1]) < constraints.copies[:, None]]
    scores = scores[np.isfinite(scores)]  # An item may have more copies than takers.
    # A running sum adds in one order on every CPU.
    value, mass = (float(np.cumsum(x)[-1:].sum()) for x in (scores, np.abs(scores)))
    return Lagrangian(multipliers, value, mass)
