"""Other starts for a problem with large goods, which are worth a whole share to someone.

Whoever holds one sets the common level, and the annealing cannot pass it on, because the taker
would have to give up a whole bundle in one move.
"""

from collections.abc import Iterator

import numpy as np

from fairsub._base.pairs import Pairs
from fairsub._constraints.kinds import Forbidden
from fairsub._matrix_search.local_search.annealing import Steering, improve
from fairsub._matrix_search.params import RestartParams
from fairsub._matrix_search.starts import Start
from fairsub._matrix_search.steps.annealing import may_improve
from fairsub._matrix_search.steps.dual_ascent import bid
from fairsub._matrix_search.steps.prices import price_search, start_from
from fairsub._matrix_search.task import Task
from fairsub._results.tally import tally_of
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step
from fairsub._valuations.problem import Problem


class LargeGoods(Step[Task]):
    name = "restart around large goods"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        aim, problem, params = self.aim, self.task.problem, self.task.params.restart
        if aim.keeps or aim.objective.favours_poorest or aim.is_linear or problem.shifted:
            return False
        if problem.n * problem.m > params.most_entries or problem.slots < params.least_slots:
            return False
        if problem.constraints.clashes is not None or not may_improve(
            self.task, known, self.aim, allowance
        ):
            return False
        highest = problem.matrix.survey().highest.max() * problem.scale / problem.shares.min()
        return bool(0 < min(params.caps) * self._share() < highest)

    def _share(self) -> float:
        """The usual standing in the first start."""
        problem = self.task.problem
        worth = tally_of(problem, self.task.start(self.aim).owner).worth
        return float(np.median(problem.standings(worth)))

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        """Only the start heeds the narrowed problem. The annealing heeds the true constraints."""
        task = self.task
        for narrowed in _without_large_goods(task.problem, self._share(), task.params.restart):
            start = self._start_for(narrowed, allowance)
            if start is not None and task.is_feasible(start.owner):
                steering = Steering.usual(self.aim, start.guide, task.params.annealing)
                yield improve(task.problem, start, steering, allowance, task.params)

    def _start_for(self, problem: Problem, allowance: Allowance) -> Start | None:
        task = self.task
        if task.ascends_for(self.aim):
            return bid(task, problem, self.aim, allowance)
        search = price_search(task, problem, self.aim, allowance)
        *_, priced = search.rounds(allowance.effort)
        return start_from(task, search, priced)


def _without_large_goods(
    problem: Problem, share: float, params: RestartParams
) -> Iterator[Problem]:
    """Problems in which a large good goes to one who values it below a cap, or else least."""
    constraints = problem.constraints
    values, barred = problem.scaled_values(), constraints.barred(problem.n)
    ranked = np.sort(np.where(barred, np.inf, values), axis=0)
    least = ranked[np.clip(constraints.required, 1, problem.n) - 1, np.arange(problem.m)]
    for cap in params.caps:
        large = ~barred & (values > np.maximum(cap * share, least))
        if constraints.assigned is not None:
            large &= ~constraints.assigned.dense()
        if large.any():
            barred = barred | large
            yield problem.under(constraints.plus(Forbidden(Pairs.masked(barred))))
