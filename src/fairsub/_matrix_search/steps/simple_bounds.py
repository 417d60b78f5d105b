"""The bounds that need no search: each item's highest value, and the sizes of the largest items."""

from collections.abc import Hashable, Iterator

import numpy as np

from fairsub._matrix_search.relaxation.lagrangians import itemwise_lagrangian
from fairsub._matrix_search.task import Task
from fairsub._search.allowance import Allowance
from fairsub._search.bounds import DualBound
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class SimpleBounds(Step[Task]):
    name = "simple bounds"
    repeats = False
    essential = True

    @property
    def job(self) -> Hashable:
        return SimpleBounds

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task = self.task
        if known.tried_all(self.aim):  # Only the bound on welfare is still needed.
            lagrangian = itemwise_lagrangian(task.problem, np.ones(task.problem.n), task.threads)
            yield DualBound(task.problem, lagrangian)
        else:
            yield DualBound(task.problem, task.equal_lagrangian)
