"""An upper bound on welfare that holds for any multipliers, however they were found.

With multipliers y that add up to n, welfare = sum(y_i u_i) + sum((y_i - 1) p_i). The first sum is
at most that of max_i y_i v_ie over the items. Under EQ1 no payment p_i is above w, and under a
budget the payments add up to at most B.
"""

import math
from typing import Any

import numpy as np

from fairsub._search.candidates import top_scores
from fairsub._search.problem import Problem
from fairsub._valuations.numbers import Array, tolerance


def weighted_ceiling(problem: Problem, multipliers: Array, threads: int) -> float:
    """The most that sum(y_i u_i) can be on the kernels' scale, capacities and clashes aside."""
    constraints, matrix = problem.constraints, problem.matrix
    scores = top_scores(problem, multipliers, threads)
    if not constraints.complete:
        scores = np.maximum(scores, 0)
    elif matrix.columns is not None:
        has_zero = np.bincount(matrix.columns, minlength=problem.m) < problem.n
        scores[has_zero] = np.maximum(scores[has_zero], 0)
    if constraints.copies is not None:
        scores = scores[np.arange(scores.shape[1]) < constraints.copies[:, None]]
    return float(np.cumsum(scores)[-1:].sum())  # A running sum adds in one order on every CPU.


def in_matrix_units(bound: float, problem: Problem) -> Any:
    """From the kernels' scale. Integers add up to an integer, so their bound is rounded down."""
    bound /= problem.scale
    return (
        (bound and math.nextafter(bound, math.inf)) if problem.matrix.floats else math.floor(bound)
    )


def with_payments(
    ceiling: float, multipliers: Array, largest: float, slots: int, budget: float | None
) -> float:
    """The bound on welfare, from `weighted_ceiling`, raised by all that rounding could hide."""
    n, above = len(multipliers), np.maximum(multipliers - 1, 0).tolist()
    money = math.fsum(above) * largest if budget is None else max(above) * budget
    if not largest:
        return 0.0
    return ceiling + money + 2 * n * tolerance(slots * largest, slots + n)


def welfare_bound(problem: Problem, tries: list[Array], budget: float | None, threads: int) -> Any:
    """The best bound that any of these multipliers gives, in the matrix's units."""
    largest = problem.matrix.survey().largest * problem.scale
    bounds = (
        with_payments(weighted_ceiling(problem, y, threads), y, largest, problem.slots, budget)
        for y in tries
    )
    return in_matrix_units(min(bounds), problem)
