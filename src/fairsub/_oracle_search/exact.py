"""Proven answers for a small oracle, for `optimal`, `pareto_improvement` and `settle`."""

from collections.abc import Callable, Iterable

import numpy as np

from fairsub._base.numbers import Indices
from fairsub._oracle_search.plan import start_phase
from fairsub._oracle_search.screens import screen_for
from fairsub._oracle_search.steps.exhaustive import Exhaustive, is_tabulated
from fairsub._oracle_search.steps.reassignment import reassigned
from fairsub._oracle_search.table import BundleTable
from fairsub._oracle_search.task import OracleTask
from fairsub._results.fairness import ENVY_FREEABLE
from fairsub._search.aim import Aim
from fairsub._search.clock import TimeUpError
from fairsub._search.step import Phase, Plan

_MOST_OFFERS = 10_000


def exhaustive_plan(task: OracleTask, aim: Aim) -> Plan:
    """A first answer, and then every allocation for as long as the time allows."""
    return [start_phase(task, aim), Phase("prove", [Exhaustive(task, aim)], strict=True)]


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
    screen, most = screen_for(ENVY_FREEABLE), int(_MOST_OFFERS * effort)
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
