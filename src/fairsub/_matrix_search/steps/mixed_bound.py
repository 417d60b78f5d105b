"""Where the default misses EQ1 on mixed items, it keeps the guarantee of `bounded_mixed`."""

from collections.abc import Iterator

from fairsub._greedy.mixed import within_mixed_bound
from fairsub._matrix_search.task import Task
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class MixedBound(Step[Task]):
    """Its aim has the guaranteed subsidy as a budget."""

    name = "bounded mixed"
    repeats = False
    essential = True

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        best = known.incumbent(self.aim)
        yield best.result if best.fits else within_mixed_bound(self.task.instance, "allocate")
