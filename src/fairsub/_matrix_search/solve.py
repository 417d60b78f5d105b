"""The search behind `allocate`, put together from a task, its plans and the driver."""

from dataclasses import replace

from fairsub._base.pairs import Pairs
from fairsub._matrix_search.infeasibility.shortage import require_enough
from fairsub._matrix_search.params import DEFAULTS, SearchParams
from fairsub._matrix_search.plan import fallback_for, plan
from fairsub._matrix_search.settling import shifted
from fairsub._matrix_search.steps.feasibility import nothing_feasible
from fairsub._matrix_search.task import Task
from fairsub._results.result import Result
from fairsub._results.settlement import Terms
from fairsub._results.spare_copies import with_spare_copies, without_spare_copies
from fairsub._search.aim import DEFAULT_AIM, Aim, Candidate
from fairsub._search.allowance import SearchOptions
from fairsub._search.base import BaseSearch
from fairsub._search.driver import Driver, Goal
from fairsub._search.known import Known
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents


class Search(BaseSearch):
    """One call's search on a matrix. Its results are measured and compared exactly."""

    def __init__(
        self,
        instance: Additive,
        options: SearchOptions,
        params: SearchParams = DEFAULTS,
        previous: Pairs | None = None,
        terms: Terms | None = None,
        *,
        keeps_spare_copies: bool = False,
    ) -> None:
        """With the `terms` of a settlement, its aims must have the same `can_pay`."""
        self._as_given = instance
        if not keeps_spare_copies:
            instance = without_spare_copies(instance)
        inner = contents(instance)
        if inner.constraints:
            require_enough(inner)
        problem = replace(inner.problem(), previous=previous)
        if terms is not None:
            problem = shifted(problem, terms)
        self.known = Known(instance, previous)
        self.driver = Driver(self.known, options)
        self.task = Task(instance, problem, options.threads, self.driver.clock, params)

    def pursue(self, *aims: Aim, once: bool = False) -> None:
        """Search for these aims. With `once`, it stops after one round, whatever time is left."""
        small = self.task.problem.slots <= self.task.params.most_retried_slots
        retries = self.task.params.retries if small else 0
        goals = [
            self._goal(aim)._replace(plan=plan(self.task, aim), retries=retries) for aim in aims
        ]
        self.driver.pursue(goals, once=once)

    def best(self, aim: Aim) -> Candidate:
        """The best allocation found. It may miss the budget or the fairness."""
        best = self.driver.answer(self._goal(aim))
        if best is None:
            raise nothing_feasible(self.task, proven=False)
        return best

    def result(self, aim: Aim = DEFAULT_AIM) -> Result:
        return with_spare_copies(super().result(aim), self._as_given)

    def _goal(self, aim: Aim) -> Goal:
        return Goal(aim, [], fallback_for(self.task, aim))
