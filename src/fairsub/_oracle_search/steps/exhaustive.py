"""Trying every allocation of a small instance."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fairsub._base.numbers import Array, Indices, as_written
from fairsub._oracle_search.screens import screen_for
from fairsub._oracle_search.table import BundleTable
from fairsub._oracle_search.task import OracleTask
from fairsub._search.aim import Candidate
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, Proof, StepOutput
from fairsub._search.outcomes import Outcomes, highest
from fairsub._search.step import Step
from fairsub._valuations.set_functions.matroid import bits_of


def is_tabulated(task: OracleTask, effort: float) -> bool:
    """Whether the search tries every allocation. Less effort allows fewer calls for the table."""
    params = task.params
    return task.is_within(params.searched) and task.n << task.m <= params.table_calls * effort


@dataclass(frozen=True, repr=False)
class Exhaustive(Step[OracleTask]):
    """It yields the best of each batch of allocations, in the order of `Candidate.score`."""

    name = "exhaustive"
    repeats = False

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        whole, tables = not self.aim.fairness.by_own_values, self.task.handover.tables
        if whole not in tables:
            tables[whole] = BundleTable(self.task, whole=whole)
        table = tables[whole]
        for batch in table.batches():
            rivals = self._rivals(table, batch, known.best(self.aim))
            if rivals.size:
                yield from self._best(table, rivals, known)
        yield Proof(exhaustive=True)

    def _rivals(self, table: BundleTable, batch: Array, best: Candidate | None) -> Array:
        """Those that could match the best so far. Fairness takes longest, so it comes later."""
        if best is None or not best.meets_aim:
            return batch
        prices = self.aim.objective.prices
        ours, theirs = table.outcomes(batch), table.outcomes(table.batch_of(best.owner))
        rounding = self.task.n * (ours.rounding + theirs.rounding)
        matches = ours.merits(prices) + rounding >= theirs.merits(prices)
        kept = self._kept(batch)
        return batch[:, (kept > best.kept) | (kept == best.kept) & matches]

    def _best(self, table: BundleTable, batch: Array, known: Known) -> Iterator[StepOutput]:
        """Where the exact check overrules a screen, it goes on to the next best."""
        outcomes, kept = table.outcomes(batch), self._kept(batch)
        costs, fair = self._costs(table, outcomes), screen_for(self.aim.fairness)(table, batch)
        fits = (costs <= 2 * outcomes.rounding) | (self.aim.budget is None)
        while True:
            column = self._first(outcomes, costs, fits, fair, kept)
            result = known.measured(table.owner_of(batch[:, column]))
            yield result
            exact = Candidate(result, self.aim, 0)
            if exact.fits >= fits[column] and (not fair[column] or exact.fair):
                return
            fits[column] &= exact.fits
            fair[column] &= exact.fair

    def _first(
        self, outcomes: Outcomes, costs: Array, fits: Array, fair: Array, kept: Array
    ) -> int:
        left = np.flatnonzero(fits) if fits.any() else highest(-costs, outcomes.rounding)
        for figures in (fair & self.aim.insists, kept, fair):
            left = left[highest(figures[left].astype(np.int64))]
        left = left[self.aim.objective.best_among(outcomes.take(left))]
        left = left[highest(outcomes.take(left).welfare, outcomes.rounding[left])]
        return int(left[costs[left].argmin()])

    def _costs(self, table: BundleTable, outcomes: Outcomes) -> Array:
        """By how much each passes the budget. In a settlement, that is the cash that it lacks."""
        n, budget = self.task.n, as_written(self.aim.budget or 0)
        shares = self.task.instance.entitlements.tolist()
        levels = [
            n * outcomes.standings[agent]
            - table.in_units(budget + n * as_written(most) / Fraction(shares[agent]))
            for agent, most in enumerate(self.aim.can_pay or [0] * n)
            if most is not None
        ]
        return np.asarray(np.max(levels, axis=0) - outcomes.welfare)

    def _kept(self, batch: Array) -> Indices:
        kept, items = np.zeros(batch.shape[1], np.int64), self.task.items
        if self.aim.keeps and self.task.previous is not None:
            for agent, item in zip(*self.task.previous.listed(), strict=True):
                copies = bits_of(slot for slot, other in enumerate(items) if other == item)
                kept += batch[agent] & copies > 0
        return kept
