"""How the annealing ranks the allocations that it passes: as `Candidate` does, but in floats."""

import math
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Indices, tolerance
from fairsub._oracle_search.asking import as_float
from fairsub._oracle_search.bundles import Bundles
from fairsub._oracle_search.smoothing import logarithm
from fairsub._oracle_search.task import OracleTask
from fairsub._results.fairness import EQ1
from fairsub._search.aim import Aim


class Score(NamedTuple):
    """Figures in order of importance, of which higher is better."""

    affordable: float
    """Minus the amount by which it misses the budget."""
    fair_first: bool
    kept: int
    fair: bool
    served: int
    """How many stand above 0, if the merit has logarithms."""
    merit: float
    welfare: float
    saving: float


class Record:
    """The best allocation that a run has passed.

    Attributes:
        leeway: What each agent can pay, per unit of entitlement. It is infinite without a limit.
    """

    def __init__(self, task: OracleTask, aim: Aim, bundles: Bundles, kept: int) -> None:
        self.aim, self.bundles, self.prices = aim, bundles, aim.objective.prices
        self.budget = math.inf if aim.budget is None else as_float(aim.budget)
        limits = [math.inf if x is None else as_float(x) for x in aim.can_pay or [0] * task.n]
        self.leeway = np.minimum(np.array(limits) / task.shares, as_float(math.inf))
        self._leeway = self.leeway.tolist()
        self.owner: Indices = bundles.owner.copy()
        self.score = self._checked(self._hoped(kept))

    def offer(self, kept: int) -> None:
        """Note the allocation as it now is. EQ1 is checked only if it could make this the best."""
        hoped = self._hoped(kept)
        if hoped > self.score and (score := self._checked(hoped)) > self.score:
            self.score, self.owner = score, self.bundles.owner.copy()

    @property
    def meets_demands(self) -> bool:
        """Whether the best meets the budget, and a fairness that the caller named."""
        return self.score.affordable == 0 and self.score.fair_first == self.aim.insists

    def fits(self) -> bool:
        """Whether the allocation as it now is meets the budget."""
        return self._hoped(0).affordable == 0

    def _checked(self, hoped: Score) -> Score:
        if self.aim.fairness is not EQ1 or self.bundles.seems_eq1():
            return hoped
        return hoped._replace(fair_first=False, fair=False)

    def _hoped(self, kept: int) -> Score:
        """The score if the allocation is fair."""
        standings, prices = self.bundles.standings(), self.prices
        n, top, bottom = len(standings), max(standings), min(standings)
        welfare = math.fsum(self.bundles.utilities)
        merit = prices.welfare * welfare + n * (prices.lowest * bottom - prices.highest * top)
        logarithms = []
        if prices.logarithm:
            weighted = zip(standings, self.bundles.shares, strict=True)
            logarithms = [share * logarithm(x * share) for x, share in weighted if x > 0]
            merit += prices.logarithm * math.fsum(logarithms)
        rounding = tolerance(max(top, -bottom), n)
        if self.aim.can_pay is not None:
            top = max(x - most for x, most in zip(standings, self._leeway, strict=True))
        cost = n * top - welfare
        affordable = 0 if cost <= self.budget + rounding else self.budget - cost
        return Score(
            affordable, self.aim.insists, kept, True, len(logarithms), merit, welfare, -cost
        )
