"""An upper bound on welfare that holds for any weights, however they were found.

With weights y that add up to n, welfare = sum(y_i u_i) + sum((y_i - 1) p_i). The first sum is
at most that of max_i y_i v_ie over the items. Under EQ1 no payment p_i is above w, and under a
budget the payments add up to at most B.
"""

import math
from typing import Any

import numpy as np

from fairsub._search.board import Board
from fairsub._search.offers import top_scores
from fairsub._valuations.numbers import Array, tolerance


def weighted_ceiling(board: Board, weights: Array, threads: int) -> float:
    """The most that sum(y_i u_i) can be on the board's scale, capacities and clashes aside."""
    constraints, matrix = board.constraints, board.matrix
    scores = top_scores(board, weights, threads)
    if not constraints.complete:
        scores = np.maximum(scores, 0)
    elif matrix.columns is not None:
        has_zero = np.bincount(matrix.columns, minlength=board.m) < board.n
        scores[has_zero] = np.maximum(scores[has_zero], 0)
    if constraints.copies is not None:
        scores = scores[np.arange(scores.shape[1]) < constraints.copies[:, None]]
    return float(np.cumsum(scores)[-1:].sum())  # A running sum adds in one order on every CPU.


def in_matrix_units(bound: float, board: Board) -> Any:
    """From the board's scale. Integers add up to an integer, so their bound is rounded down."""
    bound /= board.scale
    return (bound and math.nextafter(bound, math.inf)) if board.matrix.floats else math.floor(bound)


def with_payments(
    ceiling: float, weights: Array, largest: float, slots: int, budget: float | None
) -> float:
    """The bound on welfare, from `weighted_ceiling`, raised by all that rounding could hide."""
    n, above = len(weights), np.maximum(weights - 1, 0).tolist()
    money = math.fsum(above) * largest if budget is None else max(above) * budget
    if not largest:
        return 0.0
    return ceiling + money + 2 * n * tolerance(slots * largest, slots + n)
