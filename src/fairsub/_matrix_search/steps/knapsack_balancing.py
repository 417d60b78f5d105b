"""For a sparse matrix of goods with many agents: bring each in turn to just below a level.

The level is that of the best divisible allocation, less a margin for what the trades lose.
"""

from collections.abc import Iterator

import numpy as np

from fairsub._base.numbers import mean
from fairsub._core.search import balancing
from fairsub._matrix_search.relaxation.candidates import Noise, find_candidates
from fairsub._matrix_search.starts import Start
from fairsub._matrix_search.task import Task
from fairsub._results.tally import tally_of
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step

_PIECE = 256
"""Agents between two looks at signals and at the clock."""


class KnapsackBalancing(Step[Task]):
    name = "knapsack balancing"
    repeats = False

    def applies(self, known: Known, allowance: Allowance) -> bool:
        task, problem, params = self.task, self.task.problem, self.task.params.balancing
        if not problem.matrix.sparse or task.constrained or task.inner.survey.has_chores:
            return False
        if problem.n < params.least_agents or problem.m < params.least_each * problem.n:
            return False
        return task.has_start(self.aim) and self.suits(task.start(self.aim))

    def suits(self, start: Start) -> bool:
        """Whether the aim wants all agents within about an item of the richest."""
        if self.aim.objective.favours_poorest or not self.task.ascends_for(self.aim):
            return False
        return self._budget_each() <= self.task.params.balancing.most_budget * start.guide.typical

    def _budget_each(self) -> float:
        problem, aim = self.task.problem, self.aim
        return problem.scaled_budget(aim.budget) / problem.n if aim.objective.is_linear else 0

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, problem, params = self.task, self.task.problem, self.task.params.balancing
        start = task.start(self.aim)
        y, typical = start.guide.multipliers, start.guide.typical
        exact = Noise(np.zeros(problem.n), 0, allowance.seed)
        candidates = find_candidates(
            problem, y, exact, params.rivals, task.threads, allowance.clock
        )
        ideal = mean(y * tally_of(problem, start.owner).worth) * problem.scale + self._budget_each()
        # The agents with low multipliers come last, because they have the most to spare.
        order = np.argsort(-y, kind="stable").astype(np.int64)
        margin = params.margin * typical
        price = params.saving_price if self.aim.objective.always_saves else params.price
        for _ in range(params.attempts):
            owner = start.owner.copy()
            kernel = balancing.KnapsackBalancing(
                problem, owner, *candidates, y, ideal - margin, typical, price, params.stiffness
            )
            for first in range(0, problem.n, _PIECE):
                allowance.clock.check()
                kernel.take_turns(order[first : first + _PIECE])
            yield owner
            latest = known.latest[self.aim]
            shortfall = float(latest.result.subsidy * problem.unit) / problem.n
            if latest.meets_aim and shortfall <= margin + self._budget_each():
                break
            margin, price = margin * params.growth, price * params.growth
        if problem.matrix.data.size >= params.large_entries and self._is_near(known, typical):
            task.handover.balanced.add(self.aim)

    def _is_near(self, known: Known, typical: float) -> bool:
        """Whether the best answer meets the aim and is a small part of an item from the bound."""
        problem, objective, best = self.task.problem, self.aim.objective, known.best(self.aim)
        if best is None or not best.meets_aim:
            return False
        gap = (known.bound(best, objective).most - objective.merit(best.value)) * problem.unit
        return bool(gap <= self.task.params.balancing.near * typical * problem.n)
