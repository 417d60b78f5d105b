"""Where the limits do not form a flow, the linear program gives a bound and a better guide."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fairsub._matrix_search.infeasibility.farkas import refutation
from fairsub._matrix_search.relaxation.highs import LinearModel
from fairsub._matrix_search.starts import with_reduced_values
from fairsub._matrix_search.task import Relaxed, Task
from fairsub._results.fairness import NO_FAIRNESS
from fairsub._search.allowance import Allowance
from fairsub._search.bounds import DualBound
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class LinearProgram(Step[Task]):
    """On a flow it runs only for a settlement, or in later rounds of a time limit."""

    name = "linear program"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        task, params = self.task, self.task.params.programs
        if task.relaxed(self.aim) is not None or not task.has_start(self.aim):
            return False
        if task.is_flow and not task.problem.shifted and not allowance.is_overtime:
            return False
        variables, entries = LinearModel.size(task.problem)
        growth = params.overtime_growth if allowance.is_overtime else 1
        return 0 < variables <= growth * params.variables and entries <= growth * params.entries

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, model, start = self.task, self.task.model, self.task.start(self.aim)
        aim, y = self.aim._replace(objective=self.aim.objective.guide), start.guide.multipliers
        levelled = aim.objective.has_level and not aim.is_linear
        if levelled:
            program = model.levelled(aim)
        else:
            program = model.linear(y[model.pairs.agents] * model.values)
        params, effort = task.params.programs, max(allowance.effort, 1)
        limits = {
            "maxiter": int(params.iterations * effort),
            "time_limit": params.backstop * effort,
        }
        solved = program.relaxed(task.clock, limits)
        if solved is None:
            if known.best(self.aim) is None:
                self._refute(limits)
            return
        x, prices = solved
        prices, on_agents, on_budget = np.split(
            prices, [len(model.least), len(model.least) + len(y)]
        )
        if levelled:
            y = aim.objective.welfare_weight + on_budget.sum() - aim.objective.side * on_agents
        lagrangian, reduced = model.priced(y, prices)
        merit = DualBound(task.problem, lagrangian).estimate(aim.with_fairness(NO_FAIRNESS)).value
        if np.all(y == 1):
            lagrangian = lagrangian._replace(extremes=task.extremes)
        yield DualBound(task.problem, lagrangian)
        task.keep_relaxed(self.aim, Relaxed(x[: len(reduced)], reduced, merit))
        if not task.is_flow:
            rivals = task.params.programs.rivals
            start = with_reduced_values(
                task.problem, start, model.pairs, model.values, reduced, rivals
            )
            task.keep_start(self.aim, start)

    def _refute(self, limits: dict[str, Any]) -> None:
        """Raise an error that names the limits at fault, if it can be proven that they clash."""
        model = self.task.model
        solved = model.elastic().relaxed(self.task.clock, limits)
        if solved is not None and (error := refutation(model, self.task.inner, solved[1])):
            raise error
