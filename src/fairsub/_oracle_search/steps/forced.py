"""An instance in which no item has a choice of agents."""

from collections.abc import Iterator

import numpy as np

from fairsub._oracle_search.task import OracleTask
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, Proof, StepOutput
from fairsub._search.step import Step


class Forced(Step[OracleTask]):
    """The start is then the only allocation there is."""

    name = "forced"
    repeats = False
    essential = True

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return bool((np.count_nonzero(~self.task.inner.limits.barred, axis=0) == 1).all())

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        yield Proof(exhaustive=True)
