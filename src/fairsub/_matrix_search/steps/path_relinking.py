"""Path relinking, from the best settlement so far towards the allocation of the most welfare.

What the agents can pay is decided by a few large items. The annealing works at their scale, and so
may leave small items with lower bidders for no reason.
"""

from collections.abc import Iterator

import numpy as np

from fairsub._matrix_search.task import Task
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class PathRelinking(Step[Task]):
    name = "path relinking"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return self.task.problem.shifted and known.best(self.aim) is not None

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        """The largest 1, 2, 4 and so on of the items in dispute stay where the best has them."""
        best, problem, richest = known.best(self.aim), self.task.problem, self.task.richest[0]
        assert best is not None
        constraints = problem.constraints
        items = np.unique(constraints.items_in(np.flatnonzero(best.owner != richest)))
        holders = np.maximum(best.owner, richest)[constraints.slots_of(items)]
        things = constraints.items_in(constraints.slots_of(items))
        sizes = np.zeros(problem.m)
        np.maximum.at(sizes, things, np.abs(problem.matrix.at(np.maximum(holders, 0), things)))
        order = items[np.argsort(-sizes[items], kind="stable")]
        for power in range(len(order).bit_length()):
            owner, slots = richest.copy(), constraints.slots_of(np.sort(order[: 2**power]))
            owner[slots] = best.owner[slots]
            if self.task.is_feasible(owner):
                yield owner
