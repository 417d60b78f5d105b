"""Items that can be allocated in only one way."""

from collections.abc import Iterator

import numpy as np

from fairsub._matrix_search.task import Task
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, Proof, StepOutput
from fairsub._search.step import Step


class Forced(Step[Task]):
    name = "forced allocation"
    repeats = False

    def applies(self, known: Known, allowance: Allowance) -> bool:
        """Each item must go to all who may have it, or all its copies are assigned."""
        constraints = self.task.problem.constraints
        if not constraints:
            return self.task.problem.n == 1 or not constraints.slots
        takers = constraints.usable(self.task.problem.n)[1]
        assigned = 0 if constraints.assigned is None else constraints.assigned.per_item
        fewest = np.maximum(constraints.required, assigned)
        return bool(np.all((fewest >= takers) | (assigned >= constraints.stock)))

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        owner = self.task.richest[0]
        if self.task.is_feasible(owner):
            yield owner
            yield Proof(exhaustive=True)
