"""The properties of `Result.check`, for a batch of allocations at once.

With floats a screen is the more lenient of the two, so the check has the last word.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from fairsub._base.numbers import Array
from fairsub._oracle_search.table import BundleTable
from fairsub._results.fairness import (
    EF,
    EF1,
    EFX,
    ENVY_FREEABLE,
    EQ,
    EQ1,
    EQ_EF,
    EQX,
    LOCAL_EQ1,
    PROP,
    PROP1,
    Fairness,
)
from fairsub._results.tally import Tally
from fairsub._valuations.set_functions.matroid import bits_of

Screen = Callable[[BundleTable, Array], Array]

_LENIENCY = 2


def _seen(table: BundleTable, batch: Array, viewer: Any) -> tuple[Tally, Array]:
    """The bundles' figures per unit of entitlement as a viewer sees them, and their tolerance."""
    view = Tally(*(table.per_share(figures[viewer, batch]) for figures in table.tally))
    return view, _LENIENCY * table.rounding(view.mass)


def _views(table: BundleTable, batch: Array) -> Iterator[tuple[int, Tally, Array]]:
    for agent in range(table.task.n):
        yield agent, *_seen(table, batch, agent)


def _beyond_one(gaps: Array, view: Tally, poorer: int) -> Array:
    """Where a gap from this agent to another stays open, whichever item is dropped."""
    return np.asarray(gaps > np.maximum(view.largest_good, view.largest_chore[poorer]))


def _beyond_any(gaps: Array, view: Tally, poorer: int) -> Array:
    """Where a gap stays open after the loss of some good, or of some chore."""
    good, chore = view.smallest_good, view.smallest_chore[poorer]
    return np.asarray((good > 0) & (gaps > good) | (chore > 0) & (gaps > chore))


def _open(gaps: Array, view: Tally, poorer: int) -> Array:
    return gaps > 0


def _without_gaps(
    is_too_wide: Callable[[Array, Tally, int], Array], table: BundleTable, batch: Array, envy: bool
) -> Array:
    """For envy each agent values all the bundles, and for equity each values its own."""
    own, fails = _seen(table, batch, table.agents), np.zeros(batch.shape[1], bool)
    for agent in range(table.task.n):
        view, rounding = _seen(table, batch, agent) if envy else own
        fails |= is_too_wide(view.worth - view.worth[agent] - rounding, view, agent).any(axis=0)
    return ~fails


def _local_eq1(table: BundleTable, batch: Array) -> Array:
    own, rounding = _seen(table, batch, table.agents)
    standings, columns = table.per_share(table.worth), np.arange(batch.shape[1])
    holders = [table.owners(batch, item) for item in range(table.task.m)]
    items = table.task.items
    copies = [bits_of(k for k, other in enumerate(items) if other == item) for item in items]
    fails = np.zeros(len(columns), bool)

    def try_trade(first: Any, second: Any, traded: tuple[int, ...]) -> None:
        """Mark where two agents break EQ1, and exchanging these items lifts the poorer."""
        is_poorer = own.worth[first, columns] < own.worth[second, columns]
        poor, rich = np.where(is_poorer, first, second), np.where(is_poorer, second, first)
        low = own.worth[poor, columns] + rounding
        drop = np.maximum(own.largest_good[rich, columns], own.largest_chore[poor, columns])
        helps = own.worth[rich, columns] - drop > low
        for agent in (poor, rich):
            before = batch[agent, columns]
            after = before ^ bits_of(traded)
            helps &= table.allowed[agent, after] & (standings[agent, after] > low)
            for item in traded:
                helps &= before & (copies[item] ^ 1 << item) == 0
        fails[helps] = True

    for item, holder in enumerate(holders):
        for agent in range(table.task.n):
            try_trade(holder, agent, (item,))
    for pair in combinations(range(len(holders)), 2):
        try_trade(holders[pair[0]], holders[pair[1]], pair)
    return ~fails


def _proportional(table: BundleTable, batch: Array, up_to_one: bool) -> Array:
    reached, whole = table.worth[table.agents, batch], table.worth[:, -1:]
    rounding = _LENIENCY * table.rounding(np.maximum(np.abs(reached), np.abs(whole)))
    if up_to_one:
        for item in range(table.task.m):
            reached = np.maximum(reached, table.worth[table.agents, batch ^ 1 << item])
    return np.asarray((table.task.n * table.per_share(reached + rounding) >= whole).all(axis=0))


def _envy_freeable(table: BundleTable, batch: Array) -> Array:
    """The heaviest paths of envy stop growing after n rounds, unless a cycle is positive."""
    views = _views(table, batch)
    envy = np.array([view.worth - view.worth[agent] for agent, view, _ in views])
    rounding = _LENIENCY * table.task.n * table.rounding(table.tally.mass[:, batch].max(axis=0))
    paths = before = np.zeros(batch.shape, envy.dtype)
    for _ in range(table.task.n):
        paths, before = (envy + paths).max(axis=1), paths
    slack = rounding / table.task.shares.min() if table.floats else 0
    return np.asarray((paths - before <= slack).all(axis=0))


def _eq_ef(table: BundleTable, batch: Array) -> Array:
    utilities, keenest = table.worth[table.agents, batch], table.worth.max(axis=0)[batch]
    rounding = _LENIENCY * table.rounding(table.tally.mass.max(axis=0)[batch])
    return np.asarray((keenest - utilities <= rounding).all(axis=0))


def _lets_all_pass(table: BundleTable, batch: Array) -> Array:
    return np.ones(batch.shape[1], bool)


_SCREENS: dict[Fairness, Screen] = {
    EQ: partial(_without_gaps, _open, envy=False),
    EQ1: partial(_without_gaps, _beyond_one, envy=False),
    EQX: partial(_without_gaps, _beyond_any, envy=False),
    LOCAL_EQ1: _local_eq1,
    EF: partial(_without_gaps, _open, envy=True),
    EF1: partial(_without_gaps, _beyond_one, envy=True),
    EFX: partial(_without_gaps, _beyond_any, envy=True),
    PROP: partial(_proportional, up_to_one=False),
    PROP1: partial(_proportional, up_to_one=True),
    ENVY_FREEABLE: _envy_freeable,
    EQ_EF: _eq_ef,
}


def screen_for(notion: Fairness) -> Screen:
    """A notion without a screen is left to its own check, one allocation at a time."""
    return _SCREENS.get(notion, _lets_all_pass)
