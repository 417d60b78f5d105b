"""The value of every bundle of a small instance, and all its allocations in batches.

A bundle is a number with a bit for each item. A batch has a row of bundles for each agent, and a
column for each allocation.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from fairsub._base.numbers import INT64_MAX, Array, Indices, Number, as_written, tolerance
from fairsub._oracle_search.asking import Asker
from fairsub._oracle_search.task import OracleTask
from fairsub._results.tally import Tally
from fairsub._search.outcomes import Outcomes
from fairsub._valuations.set_functions.matroid import members

_BATCH_ENTRIES = 1 << 20
"""The most allocations in a batch, times the square of the number of agents."""


class BundleTable:
    """Exact values are integers in a unit that makes the standings integers too.

    Attributes:
        worth: A row for each agent, and a column for each bundle.
        allowed: Whether the constraints let the agent end with the bundle.
        unit: What a value of 1 is in the table.
    """

    def __init__(self, task: OracleTask, *, whole: bool = False) -> None:
        """Unless the `whole` table is needed, nobody is asked about what it could never hold."""
        self.task, self.agents = task, np.arange(task.n)[:, None]
        self.bundles = np.arange(1 << task.m)
        entitlements, limits = task.inner.entitlements, task.inner.limits
        self.weights = [1] * task.n if entitlements is None else entitlements.weights.tolist()
        sizes = np.array([bits.bit_count() for bits in range(1 << task.m)])
        barred = (limits.barred << np.arange(task.m)).sum(axis=1, keepdims=True)
        reachable = (self.bundles & barred == 0) & (sizes <= np.array(limits.most)[:, None])
        self.allowed = reachable & (sizes >= np.array(limits.least)[:, None])
        asked, asker = reachable | whole, Asker(task)
        values = [
            asker.exactly(agent, frozenset(members(bits)))
            for agent, bits in np.argwhere(asked).tolist()
        ]
        self.floats = float in map(type, values) or bool(entitlements and entitlements.floats)
        self.unit, stored = (1, np.array(values, float)) if self.floats else self._counted(values)
        self.worth = np.zeros(asked.shape, stored.dtype)
        self.worth[asked] = stored

    def _counted(self, values: list[Any]) -> tuple[int, Array]:
        unit = math.lcm(*{value.denominator for value in values})
        if self.task.inner.entitlements is not None:
            unit *= self.task.n * math.lcm(*self.weights)
        counts = [int(value * unit) for value in values]
        room = 8 * (self.task.n + 1) * sum(self.weights)
        is_small = max(unit, *map(abs, counts)) * room < INT64_MAX
        return unit, np.array(counts, np.int64 if is_small else object)

    def in_units(self, amount: Number) -> Any:
        """An amount of money as the table counts it, rounded down."""
        if self.floats:
            return float(amount)
        count = math.floor(Fraction(as_written(amount)) * self.unit)
        most = INT64_MAX // 2
        return count if self.worth.dtype == object else min(max(count, -most), most)

    def per_share(self, amounts: Array) -> Array:
        """Each row divided by its agent's entitlement."""
        if self.task.inner.entitlements is None:
            return amounts
        if self.floats:
            return np.asarray(amounts / self.task.shares[:, None])
        weights = np.array(self.weights, amounts.dtype)[:, None]
        return np.asarray(amounts // (self.task.n * weights) * sum(self.weights))

    def rounding(self, sizes: Array) -> Array:
        """For each allocation, the tolerance of floats that are made of these standings."""
        if not self.floats:
            return np.zeros(sizes.shape[1], self.worth.dtype)
        unit = tolerance(self.task.shares.max(), self.task.m)
        return np.asarray(np.abs(sizes).max(axis=0) * unit)

    @cached_property
    def tally(self) -> Tally:
        """For every agent and bundle, its worth and what dropping one item would change."""
        worth = self.worth
        tally = Tally(worth, np.abs(worth), *np.zeros((4, *worth.shape), worth.dtype))
        changes = [worth - worth[:, self.bundles & ~(1 << item)] for item in range(self.task.m)]
        for change in changes:
            np.maximum(tally.mass, np.abs(change), out=tally.mass)
        rounding = tally.mass * tolerance(1, self.task.m) if self.floats else 0
        for change in changes:
            for size, largest, smallest in (
                (change, tally.largest_good, tally.smallest_good),
                (-change, tally.largest_chore, tally.smallest_chore),
            ):
                np.maximum(largest, size, out=largest)
                is_smaller = (size > rounding) & ((size < smallest) | (smallest == 0))
                smallest[is_smaller] = size[is_smaller]
        return tally

    def outcomes(self, batch: Array) -> Outcomes:
        utilities = self.worth[self.agents, batch]
        standings = self.per_share(utilities)
        return Outcomes(utilities, standings, self.weights, self.rounding(standings))

    def batches(self) -> Iterator[Array]:
        """Every allocation that meets the constraints. The first items vary within a batch."""
        task, n = self.task, self.task.n
        core, varied = np.zeros((n, 1), np.int64), 0
        while varied < task.m and (not varied or core.size * n * n <= _BATCH_ENTRIES):
            gifts = (self.agents == task.takers[varied]).astype(np.int64) << varied
            core = (gifts[:, :, None] | core[:, None, :]).reshape(n, -1)
            varied += 1
        for holders in product(*task.takers[varied:]):
            task.clock.check()
            batch = core | self.batch_of(np.array([-1] * varied + [*holders], np.int64))
            if task.inner.constraints:
                batch = batch[:, self.allowed[self.agents, batch].all(axis=0)]
            if batch.size:
                yield batch

    def batch_of(self, owner: Indices) -> Array:
        """A batch of this one allocation."""
        bits = (self.agents == owner).astype(np.int64) << np.arange(self.task.m)
        return np.asarray(bits.sum(axis=1, keepdims=True))

    def owners(self, batch: Array, item: int) -> Indices:
        """Who holds the item in each allocation."""
        return np.asarray((batch >> item & 1).argmax(axis=0), np.int64)

    def owner_of(self, bundles: Array) -> Indices:
        """The owner of each item, from one column of a batch."""
        holds = bundles[:, None] >> np.arange(self.task.m) & 1
        return np.asarray(holds.argmax(axis=0), np.int64)
