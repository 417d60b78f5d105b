"""The bounds that need no search: each item's highest value, and the sizes of the largest items."""

from collections.abc import Hashable, Iterator

from fairsub._search.allowance import Allowance
from fairsub._search.bounds import DualBound
from fairsub._search.known import Finding, Known
from fairsub._search.step import Step
from fairsub._search.task import Task


class SimpleBounds(Step[Task]):
    name = "simple bounds"
    repeats = False
    essential = True

    @property
    def job(self) -> Hashable:
        return SimpleBounds

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        yield DualBound(self.task.problem, self.task.equal_ceiling)
