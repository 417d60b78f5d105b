"""Proven answers for a small oracle, for `optimal`, `pareto_improvement` and `settle`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from fairsub._base.numbers import Indices
from fairsub._oracle_search.plan import starts
from fairsub._oracle_search.screens import SCREENS
from fairsub._oracle_search.solve import OracleSearch
from fairsub._oracle_search.steps.exhaustive import Exhaustive, is_tabulated
from fairsub._oracle_search.steps.reassignment import reassigned
from fairsub._oracle_search.table import BundleTable
from fairsub._oracle_search.task import OracleTask
from fairsub._results.result import Result, standings_of
from fairsub._search.aim import Aim
from fairsub._search.allowance import SearchOptions, TimeUpError
from fairsub._search.driver import Goal
from fairsub._search.objectives import OBJECTIVES, Maximin
from fairsub._search.outcomes import Outcomes, highest
from fairsub._valuations.oracle import Oracle

_MOST_OFFERS = 10_000


class _Leximin(Maximin):
    """Only the exhaustive search has this objective."""

    name = "leximin"

    def rank(self, result: Result) -> Iterable[Any]:
        return sorted(standings_of(result).tolist())

    def best_among(self, outcomes: Outcomes) -> Indices:
        left = np.arange(len(outcomes.rounding))
        for standings in np.sort(outcomes.standings, axis=0):
            left = left[highest(standings[left], outcomes.rounding[left])]
        return left


_OBJECTIVES = {**OBJECTIVES, "leximin": _Leximin()}


def exhausted(
    oracle: Oracle, objective: str, fairness: str | None, budget: Any, seconds: float
) -> tuple[Result, bool]:
    """The allocation that comes nearest to the request, and whether all were tried in time."""
    aim = Aim(_OBJECTIVES[objective], fairness or "none", budget, insists=fairness is not None)
    search = OracleSearch(oracle, SearchOptions(time_limit=seconds))
    search.driver.pursue([Goal(aim, [*starts(search.task, aim)])], once=True)
    search.task.clock.binds = True
    search.driver.pursue([Goal(aim, [Exhaustive(search.task, aim)])], once=True)
    return search.best(aim).result, search.known.is_finished(aim)


def dominating(task: OracleTask, owner: Indices) -> Iterable[Indices]:
    """Ever richer allocations that are better for someone than this one, and worse for nobody."""
    table = BundleTable(task)
    given, most = table.outcomes(table.batch_of(owner)), None
    for batch in table.batches():
        outcomes = table.outcomes(batch)
        gains = outcomes.utilities - given.utilities
        rounding = np.maximum(outcomes.rounding, given.rounding)
        better = np.flatnonzero((gains >= -rounding).all(axis=0) & (gains > rounding).any(axis=0))
        welfare = outcomes.take(better).welfare
        if len(better) and (most is None or welfare.max() > most):
            most = welfare.max()
            yield table.owner_of(batch[:, better[welfare.argmax()]])


def offer_envy_freeable(
    task: OracleTask, start: Indices, accepts: Callable[[Indices], bool], effort: float
) -> bool:
    """Offer allocations that may be envy-freeable, and say whether none that matters was left out.

    A large instance has only the start with its bundles passed round. A small one has them all,
    the richest first, until one is accepted.
    """
    accepts(reassigned(task, start))
    if not is_tabulated(task, effort):
        return False
    screen, most = SCREENS["envy_freeable"], int(_MOST_OFFERS * effort)
    try:
        table = BundleTable(task, whole=True)
        batch = np.concatenate([each[:, screen(table, each)] for each in table.batches()], axis=1)
        order = np.argsort(-table.outcomes(batch).welfare, kind="stable")
        for column in order[:most].tolist():
            task.clock.check()
            if accepts(table.owner_of(batch[:, column])):
                return True
    except TimeUpError:
        return False
    return len(order) <= most
