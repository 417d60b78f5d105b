"""A first answer where there are no constraints, which keeps the paper's guarantee."""

from collections.abc import Hashable, Iterator

from fairsub._greedy.squeezing import squeeze_matrix
from fairsub._matrix_search.task import Task
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class Squeeze(Step[Task]):
    name = "squeeze"
    repeats = False

    @property
    def job(self) -> Hashable:
        return Squeeze

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return not self.task.problem.constraints.without("endowments")

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        yield squeeze_matrix(self.task.instance, "allocate", self.task.threads)
