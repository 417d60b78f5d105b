"""What the rules can ask of any search."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from fairsub._base.numbers import Indices
from fairsub._results.result import Result
from fairsub._search.aim import DEFAULT_AIM, Aim, Candidate
from fairsub._search.allowance import Allowance
from fairsub._search.claims import claimed
from fairsub._search.driver import Driver, Goal
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Phase, Step


class GivenStart(Step[bytes]):
    """The caller's own allocation, whose task is just the bytes of its owners."""

    name = "the given start"

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        yield np.frombuffer(self.task, np.int64).copy()


class BaseSearch(ABC):
    """One call's search. Its results are measured and compared exactly."""

    known: Known
    driver: Driver

    @abstractmethod
    def pursue(self, *aims: Aim, once: bool = False) -> None:
        """Search for these aims. With `once`, it stops after one round, whatever time is left."""

    @abstractmethod
    def best(self, aim: Aim) -> Candidate:
        """The best allocation found. It may miss the budget or the fairness."""

    def pursue_from(self, owner: Indices, aim: Aim) -> None:
        """Search with this feasible allocation as the first answer."""
        first = Phase("start", [GivenStart(owner.astype(np.int64).tobytes(), aim)])
        self.driver.pursue([Goal(aim, [first])], once=True)
        self.pursue(aim)
        self.known.add(owner, aim)  # A fallback that the search turned to has not seen it yet.

    def result(self, aim: Aim = DEFAULT_AIM) -> Result:
        """The best allocation found, with its claims."""
        return claimed(self.best(aim), self.known, self.driver.trace)

    def solve(self, aim: Aim = DEFAULT_AIM) -> Result:
        self.pursue(aim)
        return self.result(aim)
