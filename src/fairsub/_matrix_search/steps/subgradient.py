"""A start where places are scarce: a subgradient method on the flow, which prices the places.

Each agent's constraint "no higher than the level" (for maximin, "no lower") has a price mu >= 0.
The flow for the multipliers y shows who breaks it, and those prices rise. Each price has a step of
its own, which grows while it keeps its direction and shrinks when it turns.
"""

import math
from collections.abc import Iterator

import numpy as np

from fairsub._base.numbers import Array, mean
from fairsub._matrix_search.incumbent import Incumbent
from fairsub._matrix_search.relaxation.flow import Flow
from fairsub._matrix_search.relaxation.lagrangians import lagrangian_of
from fairsub._matrix_search.starts import from_flow
from fairsub._matrix_search.task import Task
from fairsub._results.fairness import NO_FAIRNESS
from fairsub._results.tally import tally_of
from fairsub._search.aim import Aim
from fairsub._search.allowance import Allowance
from fairsub._search.bounds import DualBound
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class Subgradient(Step[Task]):
    name = "subgradient method"
    repeats = False

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return not self.task.has_start(self.aim)

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, flow = self.task, self.task.flow
        incumbent = Incumbent(task.problem, self.aim, task.richest[0])
        y = find_prices(task, flow, self.aim, allowance, incumbent if flow.network.exact else None)
        if incumbent.found:
            yield incumbent.owner
        owner = flow.solve(y)
        yield task.flow_bound(known, y, owner)
        task.keep_start(self.aim, from_flow(flow, y, owner, task.params.annealing))


def find_prices(
    task: Task, flow: Flow, aim: Aim, allowance: Allowance, incumbent: Incumbent | None = None
) -> Array:
    """The multipliers with the best bound. The flow has been solved for equal ones.

    Each flow on the way is offered to the incumbent, if there is one.
    """
    problem, n, params = flow.problem, flow.problem.n, task.params.prices
    objective = aim.objective.guide
    relaxed = aim._replace(objective=objective, fairness=NO_FAIRNESS)
    if aim.is_linear or (
        not objective.favours_poorest and not problem.shifted and task.level_is_zero
    ):
        return np.ones(n)
    prices = np.full(n, params.first_step if objective.is_linear else 1.0)
    steps, last = np.full(n, params.first_step), np.zeros(n)
    best, lowest = np.ones(n), math.inf
    end = flow.work + params.work * allowance.effort
    for _ in range(math.ceil(params.rounds * math.sqrt(allowance.effort))):
        y = objective.multipliers(problem, prices)
        owner = flow.solve(y)
        if incumbent is not None:
            incumbent.offer(owner)
        bound = DualBound(problem, lagrangian_of(problem, y, owner)).estimate(relaxed).value
        if bound < lowest:
            best, lowest = y, bound
        standings = problem.standings(tally_of(problem, owner).worth)
        excess = objective.side * objective.excess(problem, standings * problem.shares, y)
        if objective.is_linear:
            excess -= problem.scaled_budget(aim.budget) / n
        else:
            excess -= problem.mean(prices * excess) / problem.mean(prices)
        excess[(prices <= 0) & (excess < 0)] = 0
        if flow.work > end or not excess.any():
            break
        push = np.clip(excess / mean(np.abs(excess[excess != 0])), -params.clip, params.clip)
        steps *= np.select([push * last > 0, push * last < 0], [params.growth, params.shrinking], 1)
        steps = np.minimum(steps, params.longest_step * np.maximum(prices, 1))
        prices, last = np.maximum(prices + steps * push, 0), push
        if not objective.is_linear:
            prices /= problem.mean(prices)
    return best
