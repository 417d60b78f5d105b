"""What a search aims for, and the best allocation that it has found."""

from typing import NamedTuple

import numpy as np

from fairsub._search.problem import Problem
from fairsub._valuations.numbers import Indices


class Objective(NamedTuple):
    """Without a budget, the most net welfare. With one, on the kernels' scale, the most welfare."""

    eq1: bool = False
    budget: float | None = None
    frugal: bool = False
    """Press for a low subsidy from the start, which finds its way into tighter budgets."""


class Incumbent:
    """Kernels keep the best allocation in `owner`, and its fault and its merit in `score`."""

    def __init__(self, problem: Problem, objective: Objective, owner: Indices) -> None:
        self.eq1 = objective.eq1
        self.budget = -1.0 if objective.budget is None else objective.budget
        self.tolerance = 2e-13 if problem.matrix.floats else 0.0
        self.score = np.array([np.inf, -np.inf])
        self.owner = owner.astype(np.int64)

    @property
    def met(self) -> bool:
        """Whether the best allocation is EQ1, or within the budget, as the objective asks."""
        return bool(self.score[0] == 0)
