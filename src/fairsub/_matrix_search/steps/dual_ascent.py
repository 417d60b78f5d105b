"""A start from dual ascent, which takes a few passes while each item can be placed by itself."""

import math
from collections.abc import Iterator

import numpy as np

from fairsub._matrix_search.relaxation.dual_ascent import find_multipliers, for_bound
from fairsub._matrix_search.relaxation.lagrangians import itemwise_lagrangian
from fairsub._matrix_search.starts import Start, from_dual_ascent
from fairsub._matrix_search.steps.knapsack_balancing import KnapsackBalancing
from fairsub._matrix_search.task import Task
from fairsub._search.aim import DEFAULT_AIM, Aim
from fairsub._search.allowance import Allowance
from fairsub._search.bounds import DualBound
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step
from fairsub._valuations.problem import Problem


class DualAscent(Step[Task]):
    name = "dual ascent"
    repeats = False

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return self.task.ascends_for(self.aim) and not self.task.has_start(self.aim)

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, problem = self.task, self.task.problem
        if borrowed := self._balanced_start():
            task.keep_start(self.aim, borrowed)
            return
        params, hopeless = task.params.ascent, math.inf
        # A smaller problem gets many rounds, in which its multipliers may yet recover.
        is_large = problem.matrix.data.size > params.work // params.rounds[0]
        if is_large and known.best(self.aim) and problem.constraints.copies is None:
            hopeless = self._worse_than_equal(params.hopeless)
        start = bid(task, problem, self.aim, allowance, hopeless)
        if task.is_feasible(start.owner):
            yield start.owner
        y = for_bound(problem, self.aim.objective, start.guide.multipliers)
        allowance.clock.check()
        lagrangian = itemwise_lagrangian(problem, y, task.threads)
        yield DualBound(problem, lagrangian)
        misleads = lagrangian.value > self._worse_than_equal(params.misleading)
        if misleads and (best := known.best(self.aim)):
            guide = start.guide._replace(multipliers=np.ones(problem.n))
            start = start._replace(owner=best.owner, guide=guide)
        if not problem.constraints.complete or start.owner.min(initial=0) >= 0:
            task.keep_start(self.aim, start)

    def _balanced_start(self) -> Start | None:
        """The default aim's start, if knapsack balancing did well from it and suits this aim."""
        if DEFAULT_AIM not in self.task.handover.balanced:
            return None
        start = self.task.start(DEFAULT_AIM)
        return start if KnapsackBalancing(self.task, self.aim).suits(start) else None

    def _worse_than_equal(self, share: float) -> float:
        """A Lagrangian that is this much worse than that of equal multipliers.

        With very many agents and few items each, the multipliers may drift that far and further.
        """
        equal = self.task.equal_lagrangian
        return equal.value + share * equal.mass if self.aim.objective.has_level else math.inf


def bid(
    task: Task, problem: Problem, aim: Aim, allowance: Allowance, hopeless: float = math.inf
) -> Start:
    """The start may leave out items that nobody could take. A budget is shared out with them."""
    budget = max(problem.scaled_budget(aim.budget), 0) if aim.objective.is_linear else 0
    relaxed = problem.under(problem.constraints.without("clashes"))
    dual = find_multipliers(
        relaxed, allowance, task.threads, budget, task.params, aim.objective.guide, hopeless
    )
    return from_dual_ascent(
        dual, task.params.annealing, soft=problem.constraints.clashes is not None
    )
