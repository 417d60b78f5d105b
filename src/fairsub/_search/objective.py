"""What a search aims for, and how two allocations compare."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairsub._results.result import MEASURES, Result, cash_lacking, fits, rounding_of
from fairsub._results.settlement import Terms
from fairsub._valuations.numbers import Indices, Number, compare, tolerance
from fairsub._valuations.problem import Problem

OBJECTIVES = ("net_welfare", "welfare", "maximin")
FAIRNESS = ("eq1", "local_eq1", "none")


class Aim(NamedTuple):
    """In order: meet the budget, keep previous pairs, be fair, and do best on the objective.

    Ties go to higher welfare, and then to lower subsidy.
    """

    objective: str = "net_welfare"
    fairness: str = "eq1"
    budget: Number | None = None
    insists: bool = False
    """Whether the caller named the fairness, which then comes before keeping pairs."""
    can_pay: tuple[Number | None, ...] | None = None
    """If the agents may pay this much, the budget is the cash that a settlement has."""

    @property
    def is_plain_welfare(self) -> bool:
        return self.objective == "welfare" and self.budget is None

    def before_trades(self) -> "Aim":
        """Local EQ1 is reached by trades at the end, so the steps before those leave it out."""
        return self._replace(fairness="none") if self.fairness == "local_eq1" else self


DEFAULT_AIM = Aim()


class Incumbent:
    """Kernels keep the best allocation in `owner`, and how good it is in `score`.

    The aim's budget is on the kernels' scale. `objective.pxd` explains the fields.
    """

    def __init__(self, problem: Problem, aim: Aim, owner: Indices) -> None:
        self.measure, self.fairness = OBJECTIVES.index(aim.objective), FAIRNESS.index(aim.fairness)
        self.insists = aim.insists
        self.budget = math.inf if aim.budget is None else float(aim.budget)
        self.tolerance = 0.0 if problem.whole else tolerance(1, 0) / 2
        self.score, self.rounding = np.full(7, -np.inf), np.zeros(1)
        self.owner = owner.astype(np.int64)

    @property
    def found(self) -> bool:
        return bool(self.score[0] > -np.inf)

    @property
    def fits(self) -> bool:
        return bool(self.score[0] == 0)

    @property
    def fair(self) -> bool:
        return bool(self.score[3] == 0)

    @property
    def merit(self) -> float:
        return float(self.score[4])


class Candidate:
    """An allocation, measured exactly. The better of two is the greater.

    Its `cost` is the subsidy, or for a settlement the cash that is lacking.
    """

    def __init__(self, result: Result, aim: Aim, kept: int) -> None:
        self.result, self.aim, self.kept = result, aim, kept
        self.fits, self.cost = aim.budget is None or fits(result, aim.budget), result.subsidy
        if aim.can_pay is not None:
            self.cost = cash_lacking(result, Terms(aim.budget or 0, aim.can_pay))
            self.fits = aim.budget is None or self.cost <= 0
        self.merit: Number = MEASURES[aim.objective](result)

    @cached_property
    def fair(self) -> bool:
        return self.aim.fairness == "none" or bool(self.result.check(self.aim.fairness))

    @property
    def meets_demands(self) -> bool:
        """Whether it meets the budget, and a fairness that the caller named."""
        return self.fits and (not self.aim.insists or self.fair)

    def _score(self) -> Iterator[Any]:
        yield self.fits
        yield 0 if self.fits else -self.cost
        yield self.aim.insists and self.fair
        yield from (self.kept, self.fair, self.merit, self.result.welfare, -self.cost)

    def __gt__(self, other: "Candidate") -> bool:
        return compare(self._score(), other._score(), rounding_of(self.result, other.result)) > 0


def count_kept(problem: Problem, owner: Indices) -> int:
    """How many of the problem's previous pairs the allocation has."""
    if problem.previous is None:
        return 0
    return int(problem.previous.has(*problem.constraints.held(owner)).sum())
