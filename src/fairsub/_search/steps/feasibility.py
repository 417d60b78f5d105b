"""Meeting the constraints that a flow cannot keep, or saying that it could not be done."""

from collections.abc import Iterator

import numpy as np

from fairsub._core.search.conflicts import Conflicts
from fairsub._errors import InfeasibleError, listing
from fairsub._search.aim import Aim
from fairsub._search.allowance import Allowance
from fairsub._search.known import Finding, Known, Note
from fairsub._search.objectives import WELFARE
from fairsub._search.shortage import REMEDY
from fairsub._search.step import Step
from fairsub._search.steps.branch_and_bound import branch_and_bound
from fairsub._search.task import Task
from fairsub._valuations.problem import State

_LAST_TRY = "last try"


class Feasibility(Step[Task]):
    """Moves a start that breaks a constraint to a nearby allocation that breaks none."""

    name = "feasibility"

    def applies(self, known: Known) -> bool:
        start = self.task.start(known, self.aim)
        return start is not None and not self.task.is_feasible(start.owner)

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        task, problem, params = self.task, self.task.problem, self.task.params.conflicts
        start, best = task.start(known, self.aim), known.best(self.aim)
        assert start is not None
        state, counters = State(problem, start.owner), problem.counters
        counted = None if counters is None else counters.items
        search = Conflicts(
            problem, state, problem.takers, counted, params.keep_price, allowance.seed
        )
        rounds = params.rounds + problem.slots // params.slots_per_round
        effort = int(params.round_effort * max(allowance.effort, 1))
        if any(search.run(effort) for _ in range(rounds)):
            owner = state.owner
        elif best is not None:
            owner = best.owner
        else:
            yield Note(_LAST_TRY, state.owner)
            if problem.n * problem.slots > params.most_entries or allowance.round:
                return
            tried = branch_and_bound(problem, None, Aim(WELFARE, "none"), params.proof_effort)
            if not tried.best.found and tried.everything:
                raise nothing_feasible(task, known, proven=True)
            if not tried.best.found:
                return
            owner = tried.best.owner
        yield owner
        yield Note(task.start_key(self.aim), start._replace(owner=owner))


def nothing_feasible(task: Task, known: Known, *, proven: bool) -> InfeasibleError:
    constraints, inner, owner = task.problem.constraints, task.inner, known.notes[_LAST_TRY]
    what = "avoids every clash" if constraints.quotas is None else "meets every constraint"
    verdict = f"no allocation {what}, and this is proven"
    if not proven:
        verdict = (
            f"no allocation was found that {what}, but it is not proven that there is none; "
            "a time_limit (--time-limit) makes the search go on, and optimal can settle it"
        )
    fault = constraints.violation(owner, inner.agents, inner.items)
    if fault is None:
        handed = np.bincount(constraints.held(owner).items, minlength=constraints.m)
        short = np.flatnonzero(handed < constraints.required)
        fault = f"there was no place for {listing(short, show=inner.items.describe)}"
    remedy = REMEDY if constraints.complete else "Loosen a constraint"
    return InfeasibleError(f"{verdict}. In the last try, {fault}. {remedy}", proven=proven)
