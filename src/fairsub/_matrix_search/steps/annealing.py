"""Simulated annealing from the start, and again where the aim needs pressing in another way."""

from collections.abc import Iterator

import numpy as np

from fairsub._base.numbers import Indices
from fairsub._matrix_search.local_search.annealing import Steering, improve
from fairsub._matrix_search.relaxation.lagrangians import itemwise_lagrangian
from fairsub._matrix_search.starts import Start
from fairsub._matrix_search.steps.knapsack_balancing import levelled_key
from fairsub._matrix_search.task import Task
from fairsub._results.tally import tally_of
from fairsub._search.aim import DEFAULT_AIM, Candidate
from fairsub._search.allowance import Allowance
from fairsub._search.bounds import DualBound
from fairsub._search.known import Finding, Known
from fairsub._search.step import Step


class Annealing(Step[Task]):
    name = "annealing"

    def applies(self, known: Known) -> bool:
        start = self.task.start(known, self.aim)
        if start is None or known.best(self.aim) is None:
            return False
        return not (self.aim == DEFAULT_AIM and self._eq1_seems_impossible())

    def is_worth(self, known: Known, allowance: Allowance) -> bool:
        return allowance.round > 0 or levelled_key(self.task, self.aim) not in known.notes

    def _eq1_seems_impossible(self) -> bool:
        """At a level of 0, EQ1 allows each agent one chore, and the flow hands out far more."""
        task, problem = self.task, self.task.problem
        if not (task.constrained and task.level_is_zero):
            return False
        values = problem.matrix.at(*problem.constraints.held(task.richest[0]))
        return bool(np.count_nonzero(values) > 2 * problem.n)

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        owner = self.start(known).owner
        if not self.task.is_feasible(owner):  # It could not be mended, but a later step found one.
            owner = self.best(known).owner
        yield self.anneal(known, allowance, owner, self.usual(known))

    def start(self, known: Known) -> Start:
        start = self.task.start(known, self.aim)
        assert start is not None
        return start

    def best(self, known: Known) -> Candidate:
        best = known.best(self.aim)
        assert best is not None
        return best

    def usual(self, known: Known) -> Steering:
        return Steering.usual(self.aim, self.start(known).guide, self.task.params.annealing)

    def anneal(
        self, known: Known, allowance: Allowance, owner: Indices, steering: Steering
    ) -> Indices:
        start = self.start(known)._replace(owner=owner)
        return improve(self.task.problem, start, steering, allowance, self.task.params)


class BudgetAnnealing(Annealing):
    """Pressing for a low subsidy from the outset finds its way into tighter budgets."""

    name = "frugal annealing"

    def applies(self, known: Known) -> bool:
        return self.aim.budget is not None and super().applies(known)

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        yield self.anneal(known, allowance, self.best(known).owner, self.usual(known).frugal())


class PenaltyAnnealing(Annealing):
    """Goes on from an easier aim's answer, which meets the demands, and is loath to leave them."""

    name = "cautious annealing"

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        yield self.anneal(known, allowance, self.best(known).owner, self.usual(known).cautious())


class TieAnnealing(Annealing):
    """Looks for more welfare while nobody falls below the best lowest standing."""

    name = "annealing of ties"

    def applies(self, known: Known) -> bool:
        objective = self.aim.objective
        return objective.has_level and objective.side < 0 and super().applies(known)

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        task, problem, owner = self.task, self.task.problem, self.best(known).owner
        standings = problem.standings(tally_of(problem, owner).worth)
        # What the poorest agent could get by itself is often the best bound.
        y, poorest = np.zeros(problem.n), standings.argmin()
        y[poorest] = problem.n / problem.shares[poorest]
        if task.scarce:
            yield task.flow_bound(known, y, task.flow.solve(y))
        else:
            yield DualBound(problem, itemwise_lagrangian(problem, y, task.threads))
        params, floor = task.params.annealing, float(standings.min())
        allowance = allowance._replace(effort=allowance.effort * params.floor_share)
        firm, soft = (self.usual(known).above(floor, weight) for weight in params.floor_weights)
        yield self.anneal(known, allowance, owner, firm)
        if task.scarce and task.is_feasible(task.richest[0]):
            yield self.anneal(known, allowance, task.richest[0], soft)
