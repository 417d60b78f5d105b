"""The rows of a comparison: each outcome, set against the best for its case."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fairsub.benchmark._case import Case
from fairsub.benchmark._trial import Outcome

COLUMNS = (
    "rule",
    "case",
    "seconds",
    "value",
    "shortfall",
    "subsidy",
    "welfare",
    "net_welfare",
    "eq1",
    "ef1",
    "error",
)

_SAME = 1e-9
"""Figures that differ by less than this share are equal. Stored ones have twelve digits."""


class Row(NamedTuple):
    rule: str
    case: Case
    outcome: Outcome
    shortfall: float
    """It is NaN after an error, or if there is nothing to fall short of."""

    def cells(self) -> list[object]:
        """One for each of the `COLUMNS`."""
        own = {"rule": self.rule, "case": self.case.name, "shortfall": self.shortfall}
        cells = own | self.outcome._asdict()
        return [cells[column] for column in COLUMNS]


def rows_of(cases: Sequence[Case], outcomes: Mapping[str, Sequence[Outcome]]) -> list[Row]:
    """Each rule's rows in turn, given its outcome on each case."""
    bests = [_best(case, rivals) for case, *rivals in zip(cases, *outcomes.values(), strict=True)]
    return [
        Row(rule, case, outcome, _shortfall(case.objective, outcome.value, best))
        for rule, own in outcomes.items()
        for case, outcome, best in zip(cases, own, bests, strict=True)
    ]


def _best(case: Case, rivals: Sequence[Outcome]) -> float:
    if case.best_known is not None:
        return float(case.best_known)
    choose = min if case.objective == "subsidy" else max
    return choose((outcome.value for outcome in rivals if outcome.fair), default=math.nan)


def _shortfall(objective: str, value: float, best: float) -> float:
    """How much worse the value is, as a share of the best. If the best is 0, any miss is 100%."""
    if math.isclose(value, best, rel_tol=_SAME):
        return 0.0
    loss = value - best if objective == "subsidy" else best - value
    return loss / abs(best or value)
