"""Where the annealing missed EQ1: take items back until it holds, and let Squeeze finish."""

from collections.abc import Iterator

from fairsub._greedy.squeezing import squeeze_matrix
from fairsub._matrix_search.local_search.repair import trimmed
from fairsub._matrix_search.steps.annealing import annealed, may_improve, usual_steering
from fairsub._matrix_search.task import Task
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class Trimming(Step[Task]):
    name = "trimming"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        latest = known.latest.get(self.aim)
        return (
            latest is not None
            and not latest.fair
            and may_improve(self.task, known, self.aim, allowance)
        )

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task = self.task
        owner = trimmed(task.problem, known.latest[self.aim].owner)
        if not task.problem.constraints:
            owner = squeeze_matrix(task.instance, "allocate", task.threads, owner).owner
        if task.is_feasible(owner):
            yield owner
            yield annealed(
                self.task, self.aim, allowance, owner, usual_steering(self.task, self.aim)
            )
