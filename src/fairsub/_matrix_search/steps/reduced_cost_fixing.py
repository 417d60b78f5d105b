"""Searching above a floor that leaves almost no slack to the dual bound.

At precise multipliers, most items then have only one agent who could hold them in a better
allocation. The others form a small core, on which the multipliers tell how much slack each move
uses up.
"""

import math
from collections.abc import Iterator

import numpy as np

from fairsub._base.numbers import Array, mean, root
from fairsub._base.pairs import Held
from fairsub._matrix_search.params import TargetParams
from fairsub._matrix_search.relaxation.lagrangians import itemwise_lagrangian
from fairsub._matrix_search.starts import with_reduced_values
from fairsub._matrix_search.steps.target_search import TargetSearch
from fairsub._search.allowance import Allowance
from fairsub._search.bounds import DualBound
from fairsub._search.known import Known, StepOutput


class ReducedCostFixing(TargetSearch):
    name = "reduced-cost fixing"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        task, problem = self.task, self.task.problem
        if task.constrained or not self.aim.objective.favours_poorest or not problem.whole:
            return False
        if problem.n * problem.m > task.params.target.tight_entries or not super().applies(
            known, allowance
        ):
            return False
        return not self.has_most_welfare(known)

    def patience(self) -> int:
        return super().patience() // 2

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, problem, start = self.task, self.task.problem, self.task.start(self.aim)
        values = problem.scaled_values()
        y = _refined(values, start.guide.multipliers, task.params.target, allowance)
        lagrangian = itemwise_lagrangian(problem, y, task.threads)
        yield DualBound(problem, lagrangian)
        needed = float(known.incumbent(self.aim).value * problem.unit) + problem.scale
        weighted = y[:, None] * values
        reduced = weighted - weighted.max(axis=0)
        near = reduced >= problem.n * needed - lagrangian.value
        core = np.flatnonzero(near.sum(axis=0) > 1)
        if not len(core):
            return
        rivals = min(int(near.sum() - problem.m) // len(core) + 1, task.params.programs.rivals)
        pairs = Held(*np.indices(values.shape, np.int64).reshape(2, -1))
        start = start._replace(owner=reduced.argmax(axis=0).astype(np.int64), core=core)
        start = with_reduced_values(problem, start, pairs, values.ravel(), reduced.ravel(), rivals)
        for owner in self.packings(known, allowance, start, multipliers=y):
            yield owner
            if known.is_optimal(self.aim):
                return


def _refined(values: Array, y: Array, params: TargetParams, allowance: Allowance) -> Array:
    """The multipliers with the lowest bound that a subgradient method finds from these on."""
    by_item, items = np.ascontiguousarray(values.T), np.arange(values.shape[1])
    step, last_step = params.tight_steps
    decay = root(last_step / step, params.tight_rounds)
    y = np.maximum(y, last_step)
    best, lowest = y / mean(y), math.inf
    for _ in range(params.tight_rounds):
        allowance.clock.check()
        y = y / mean(y)
        owner = (by_item * y).argmax(axis=1)
        utilities = np.bincount(owner, by_item[items, owner], len(y))
        bound = mean(y * utilities)
        if bound < lowest:
            best, lowest = y, bound
        excess = utilities - bound
        if not excess.any():
            break
        y, step = y * (1 - step * excess / np.abs(excess).max()), step * decay
    return best
