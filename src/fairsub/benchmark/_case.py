"""An instance together with what is sought on it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsFloat

from fairsub._base.numbers import Number, finite
from fairsub._choices import FairnessName, ObjectiveName
from fairsub._errors import InputError, listing
from fairsub._results.fairness import as_name, fairness_named
from fairsub._search.objectives import OBJECTIVES
from fairsub._valuations.coerce import InstanceLike, as_instance


@dataclass(frozen=True)
class Case:
    """An instance, the aim on it, and the best figure known for that aim.

    Attributes:
        name: What its rows are called.
        instance: Anything that a rule takes. Bare values become an `Additive`.
        objective: "net_welfare", "welfare", "maximin", "nash" or "subsidy", which is minimised.
        fairness: A property from `Result.check` that an answer needs to count as the best. With
            "none" or None it needs no property, and with None `allocate` keeps to its default.
        best_known: The best value of the objective that is known under that fairness.
        source: How that figure was found.

    >>> fairsub.benchmark.Case("two rooms", [[6, 1], [2, 5]], "welfare", best_known=11).instance
    <Additive: 2 agents, 2 items>
    """

    name: str
    instance: Any
    objective: ObjectiveName = "net_welfare"
    fairness: FairnessName | None = None
    best_known: Number | None = None
    source: str = ""

    if TYPE_CHECKING:
        # What goes in is checked. What comes out is Any, so that a matrix's `values` can be read.
        def __init__(
            self,
            name: str,
            instance: InstanceLike,
            objective: ObjectiveName = ...,
            fairness: FairnessName | None = ...,
            best_known: SupportsFloat | None = ...,
            source: str = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        require_objective(self.objective)
        object.__setattr__(self, "instance", as_instance(self.instance))
        object.__setattr__(self, "fairness", as_name(self.fairness))
        if self.fairness not in (None, "none"):
            fairness_named(self.fairness)
        if self.best_known is not None:
            object.__setattr__(self, "best_known", finite("best_known", self.best_known))


def require_objective(name: object) -> None:
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"objective: there is no {name!r}; choose from {listing(OBJECTIVES)}")
