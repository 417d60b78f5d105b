"""What the rules can ask of any search."""

from abc import ABC, abstractmethod

from fairsub._results.result import Result
from fairsub._search.aim import DEFAULT_AIM, Aim, Candidate
from fairsub._search.claims import claimed
from fairsub._search.driver import Driver
from fairsub._search.known import Known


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

    def result(self, aim: Aim = DEFAULT_AIM) -> Result:
        """The best allocation found, with its claims."""
        return claimed(self.best(aim), self.known, self.driver.trace)

    def solve(self, aim: Aim = DEFAULT_AIM) -> Result:
        self.pursue(aim)
        return self.result(aim)
