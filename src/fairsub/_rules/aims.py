"""From a caller's objective, fairness and budget to an aim, by the two tables."""

from collections.abc import Mapping
from typing import Any, TypeVar

from fairsub._base.numbers import Number, amount
from fairsub._errors import InputError, listing
from fairsub._results.fairness import FAIRNESS_CHOICES, NO_FAIRNESS, as_name
from fairsub._search.aim import Aim
from fairsub._search.objectives import NET_WELFARE, OBJECTIVES, WELFARE, Objective

SEARCHED_OBJECTIVES = {name: each for name, each in OBJECTIVES.items() if each.code is not None}
SEARCHED_FAIRNESS = {name: each for name, each in FAIRNESS_CHOICES.items() if each.is_searched}
"""These two hold what `allocate` offers. `optimal` offers all that there is."""

Entry = TypeVar("Entry")


def aim_of_allocate(objective: Any, fairness: Any, budget: Any) -> Aim:
    """Each argument may be None, for its default."""
    chosen: Objective = NET_WELFARE if budget is None else WELFARE
    if objective is not None:
        chosen = _searched("objective", objective, SEARCHED_OBJECTIVES)
    if fairness is None:
        return Aim(chosen, chosen.usual_fairness, _checked(budget))
    notion = _searched("fairness", as_name(fairness), SEARCHED_FAIRNESS)
    return Aim(chosen, notion, _checked(budget), insists=notion is not NO_FAIRNESS)


def aim_of_optimal(objective: Any, fairness: Any, budget: Any) -> Aim:
    chosen, notion = _entry("objective", objective, OBJECTIVES), NO_FAIRNESS
    if fairness is not None:
        notion = _entry("fairness", as_name(fairness), FAIRNESS_CHOICES)
    return Aim(chosen, notion, _checked(budget), insists=notion is not NO_FAIRNESS)


def _checked(budget: Any) -> Number | None:
    return None if budget is None else amount("budget", budget)


def _entry(argument: str, name: Any, table: Mapping[str, Entry]) -> Entry:
    if not isinstance(name, str) or name not in table:
        raise InputError(f"{argument}: there is no {name!r}; choose from {listing(table, 20)}")
    return table[name]


def _searched(argument: str, name: Any, table: Mapping[str, Entry]) -> Entry:
    if not isinstance(name, str) or name not in table:
        raise InputError(
            f"{argument}: allocate has no {name!r}; choose from {listing(table)}, or use "
            "optimal (--method optimal)"
        )
    return table[name]
