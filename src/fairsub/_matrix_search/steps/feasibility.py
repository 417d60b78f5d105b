"""Meeting the constraints that a flow cannot keep, or saying that it could not be done."""

from collections.abc import Iterator

import numpy as np

from fairsub._base.numbers import Indices, clamp
from fairsub._errors import InfeasibleError, listing
from fairsub._matrix_search.incumbent import Incumbent
from fairsub._matrix_search.infeasibility.refusal import Refusal
from fairsub._matrix_search.local_search.annealing import PIECE, Annealer, Steering
from fairsub._matrix_search.starts import Start
from fairsub._matrix_search.steps.branch_and_bound import branch_and_bound
from fairsub._matrix_search.task import Task
from fairsub._search.aim import MOST_WELFARE
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class ConstraintWeighting(Step[Task]):
    """Moves a start that breaks a constraint to a nearby allocation that breaks none."""

    name = "constraint weighting"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        if not self.task.has_start(self.aim):
            return False
        start = self.task.start(self.aim)
        return known.best(self.aim) is None or not self.task.is_feasible(start.owner)

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, start = self.task, self.task.start(self.aim)
        if task.is_feasible(start.owner):  # A relaxed flow may keep the other rows by luck.
            yield start.owner
            return
        owner, is_feasible = self._mended(start, allowance)
        if is_feasible:
            yield owner
        elif (best := known.best(self.aim)) is not None:
            owner = best.owner
        else:
            task.handover.last_try = owner
            return
        task.keep_start(self.aim, start._replace(owner=owner))

    def _mended(self, start: Start, allowance: Allowance) -> tuple[Indices, bool]:
        """The first allocation that breaks no row and True, or else the last one and False."""
        problem, params, guide = self.task.problem, self.task.params, start.guide
        guide = guide._replace(margin=guide.typical)  # High weights mend the rows sooner.
        incumbent = Incumbent(problem, self.aim, start.owner)
        annealer = Annealer(problem, guide, params, allowance.seed)
        kernel = annealer.kernel(start.owner, incumbent, allowance.seed, annealer.penalties())
        prices = Steering.usual(self.aim, guide, params.annealing).prices
        prices = prices | {"smoothing": guide.typical, "eq1_penalty": 0}
        prices["keep_price"] = params.annealing.low_keep_price
        least, most = (each * problem.slots for each in params.feasibility.effort_per_slot)
        effort = int(clamp(params.feasibility.effort, (least, most)) * max(allowance.effort, 1))
        heat = params.feasibility.heat * guide.typical
        for _ in range(0, effort, PIECE):
            allowance.clock.check()
            kernel.run(min(effort, PIECE), heat, prices, to_gain=True)
            if incumbent.found:
                return incumbent.owner, True
        return kernel.owner, False


class Backtracking(Step[Task]):
    """Where nothing feasible has been found, branch and bound may find it or rule it out."""

    name = "backtracking"
    repeats = False

    def applies(self, known: Known, allowance: Allowance) -> bool:
        problem, params = self.task.problem, self.task.params.feasibility
        return known.best(self.aim) is None and problem.n * problem.slots <= params.most_entries

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, effort = self.task, self.task.params.feasibility.proof_effort
        tried = branch_and_bound(task.problem, None, MOST_WELFARE, effort, clock=task.clock)
        if tried.best.found:
            yield tried.best.owner
        elif tried.everything:
            raise nothing_feasible(task, proven=True)


def nothing_feasible(task: Task, *, proven: bool) -> InfeasibleError:
    constraints, inner, owner = task.problem.constraints, task.inner, task.handover.last_try
    what = "avoids every clash" if task.problem.counters is None else "meets every constraint"
    verdict = f"no allocation {what}, and this is proven"
    if not proven:
        verdict = (
            f"no allocation was found that {what}, but it is not proven that there is none; "
            "a time_limit (--time-limit) makes the search go on, and optimal can settle it"
        )
    if owner is None:
        return Refusal(verdict, constraints.complete, proven).error()
    fault = constraints.violation(owner, inner.agents, inner.items)
    if fault is None:
        handed = np.bincount(constraints.held(owner).items, minlength=constraints.m)
        short = np.flatnonzero(handed < constraints.required)
        fault = f"there was no place for {listing(short, show=inner.items.describe)}"
    return Refusal(f"{verdict}. In the last try, {fault}", constraints.complete, proven).error()
