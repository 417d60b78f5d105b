"""What a search aims for, and the best that it has found."""

from typing import NamedTuple

import numpy as np

from fairsub._search.board import Board


class Goal(NamedTuple):
    """Without a budget, the most net welfare. With one, on the board's scale, the most welfare."""

    eq1: bool = False
    budget: float | None = None
    frugal: bool = False
    """Press for a low subsidy from the start, which finds its way into tighter budgets."""


class Record:
    """Kernels keep the best allocation in `owner`, and its fault and its merit in `score`."""

    def __init__(self, board: Board, goal: Goal) -> None:
        self.eq1 = goal.eq1
        self.budget = -1.0 if goal.budget is None else goal.budget
        self.dust = 2e-13 if board.matrix.floats else 0.0
        self.score = np.array([np.inf, -np.inf])
        self.owner = board.owner.copy()

    @property
    def met(self) -> bool:
        """Whether the best allocation is EQ1, or within the budget, as the goal asks."""
        return bool(self.score[0] == 0)
