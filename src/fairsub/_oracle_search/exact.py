"""Proven answers for a small oracle, for `optimal`, `pareto_improvement` and `settle`."""

from collections.abc import Callable

import numpy as np

from fairsub._base.numbers import Indices
from fairsub._oracle_search.plan import start_phase
from fairsub._oracle_search.steps.exhaustive import Exhaustive, is_tabulated
from fairsub._oracle_search.steps.reassignment import reassigned
from fairsub._oracle_search.table import AskedTable
from fairsub._oracle_search.task import OracleTask
from fairsub._results.fairness import ENVY_FREEABLE
from fairsub._search.aim import MOST_WELFARE, Aim
from fairsub._search.bundles import BundleRun
from fairsub._search.clock import TimeUpError
from fairsub._search.objectives import WELFARE
from fairsub._search.step import Phase, Plan

_OFFERING_WORK = 2_000_000_000
"""It is enough for about 20,000 offers."""


def exhaustive_plan(task: OracleTask, aim: Aim) -> Plan:
    """A first answer, and then every allocation for as long as the time allows."""
    return [start_phase(task, aim), Phase("prove", [Exhaustive(task, aim)], strict=True)]


def without_losers(task: OracleTask, owner: Indices) -> BundleRun:
    """The search for the most welfare among allocations that leave nobody worse off than this."""
    asked = AskedTable(task)
    run = asked.run_for(MOST_WELFARE)
    if asked.floats:
        return run.without_losers(owner)
    given = asked.worth[np.arange(task.n), run.table.bundles_of(owner)]
    return run.only(asked.worth >= given[:, None])


def offer_envy_freeable(
    task: OracleTask, start: Indices, accepts: Callable[[Indices], bool], effort: float
) -> bool:
    """Offer allocations that may be envy-freeable, and say whether none that matters was left out.

    A large instance has only the start with its bundles passed round. A small one has all those
    that could be richer than the last that was accepted.
    """
    accepts(reassigned(task, start))
    if not is_tabulated(task, effort):
        return False
    try:
        run = AskedTable(task, whole=True).run_for(Aim(WELFARE, ENVY_FREEABLE, insists=True))
    except TimeUpError:
        return False
    return run.offer(accepts, int(_OFFERING_WORK * effort))
