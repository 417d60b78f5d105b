"""What every step of a search can do."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Generic, TypeVar

from fairsub._search.aim import Aim
from fairsub._search.allowance import Allowance
from fairsub._search.known import Finding, Known

Subject = TypeVar("Subject", bound=Hashable)


@dataclass(frozen=True, repr=False)
class Step(ABC, Generic[Subject]):
    """An exact method, a start, an improvement, a repair or a bound, for one aim.

    A step reads what is known and yields what it finds. It changes nothing else.
    """

    task: Subject
    aim: Aim
    _: KW_ONLY
    preliminary: bool = False
    """Whether it serves a simpler aim than the caller's, and so runs in the first round alone."""
    backs_up: Aim | None = None
    """If given, it runs only if the steps for this aim have missed its budget or fairness."""

    name: ClassVar[str]
    repeats: ClassVar[bool] = True
    """Whether a later round, with a new seed and more work, may find something new."""
    essential: ClassVar[bool] = False
    """Whether a guarantee rests on it, so that it runs even when the time is up."""

    def __repr__(self) -> str:
        return f"{self.name} for {self.aim}"

    @property
    def job(self) -> Hashable:
        """Of the steps that have the same job, only the first runs."""
        return type(self), self.task, self.aim

    def applies(self, known: Known) -> bool:
        return True

    def is_worth(self, known: Known, allowance: Allowance) -> bool:
        """Whether it earns its cost in this round."""
        return True

    @abstractmethod
    def run(self, known: Known, allowance: Allowance) -> Iterable[Finding]: ...
