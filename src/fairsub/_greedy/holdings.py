"""An allocation in the making, for the rules that ask oracles."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from fairsub._base.numbers import Array, Indices, Number, show, tolerance
from fairsub._errors import InputError
from fairsub._results.result import Result, make_result
from fairsub._valuations.instance import contents
from fairsub._valuations.oracle import EMPTY, Bundle, Oracle, OracleContents
from fairsub._valuations.set_functions.trackers import Tracker

_AGREEMENT = 1000
"""A `marginals` method may differ from its function by one part in this many."""


class Pile:
    """A growing bundle as one agent values it. Its arrays are for comparing items."""

    monotone = False
    """Whether it is known that no item lowers its value."""

    def __init__(self, inner: OracleContents, agent: int, goods_only: bool) -> None:
        self.inner, self.agent, self.goods_only, self.bundle = inner, agent, goods_only, EMPTY
        self.value: Number = 0

    def add(self, items: Iterable[int]) -> None:
        self.bundle = self.bundle.union(items)
        self.value = self.inner.value(self.agent, self.bundle)

    def with_each(self, items: Indices) -> Array:
        """The value with each of these other items in turn."""
        values = [self.inner.value(self.agent, self.bundle | {item}) for item in items.tolist()]
        return np.array(values, object)

    def marginals(self, items: Indices) -> Array:
        """What each would add. A float within rounding of 0 is 0."""
        values = zip(items.tolist(), self.with_each(items).tolist(), strict=True)
        return np.array([self._change(item, value) for item, value in values], object)

    def _change(self, item: int, value: Number) -> Number:
        change, size = value - self.value, max(self.value, -self.value)
        rounding = tolerance(size, len(self.bundle)) if isinstance(change, float) else 0
        if self.goods_only and change < -rounding:
            raise self._not_a_good(item, value)
        return 0 if -rounding <= change <= rounding else change

    def _not_a_good(self, item: int, value: Number) -> InputError:
        return self.inner.fault(
            self.agent,
            self.bundle | {item},
            value,
            f"that is less than without {self.inner.items.describe(item)}, and this rule "
            "needs goods; use allocate or squeeze",
        )


class _BatchedPile(Pile):
    """The same for a function with a `marginals` method, which is asked once for each bundle."""

    def __init__(self, inner: OracleContents, agent: int, goods_only: bool) -> None:
        super().__init__(inner, agent, goods_only)
        self._gains: Array = np.empty(0)
        self._known = np.zeros(len(inner.items), bool)

    def add(self, items: Iterable[int]) -> None:
        added, bundle, value = list(items), self.bundle, self.value
        super().add(added)
        if len(added) == 1 and self._known[added[0]]:
            self._require_agreement(bundle, added[0], value)
        self._known.fill(False)

    def with_each(self, items: Indices) -> Array:
        gains = self.marginals(items)
        return np.asarray((gains if gains.dtype.kind == "f" else gains.astype(object)) + self.value)

    def marginals(self, items: Indices) -> Array:
        if self._known[items].all():
            return np.asarray(self._gains[items])
        gains = self.inner.marginals(self.agent, self.bundle, items)
        if gains.dtype.kind == "f" or isinstance(self.value, float):
            rounding = tolerance(max(self.value, -self.value), len(self.bundle))
            gains = gains * (np.abs(gains) > rounding)
        if self.goods_only and gains.min() < 0:
            raise self._not_a_good(int(items[gains.argmin()]), self.value + min(gains.tolist()))
        self._gains = np.zeros(len(self._known), gains.dtype)
        self._gains[items] = gains
        self._known.fill(False)
        self._known[items] = True
        return gains

    def _require_agreement(self, bundle: Bundle, item: int, before: Number) -> None:
        """The method must have foretold what the item added, rounding in float32 aside."""
        said, added = self._gains.item(item), self.value - before
        sizes: list[Any] = [abs(before), abs(added)]
        error = abs(said - added) * _AGREEMENT
        if error > max(sizes) and error > np.abs(self._gains).max():
            fault = (
                f"give {self.inner.items.describe(item)} {show(said)}, but by the function itself "
                f"it adds {show(added)}; return the gain from adding each item"
            )
            raise self.inner.marginals_fault(self.agent, bundle, fault)


class _TrackedPile(Pile):
    """The same for a ready-made valuation, which need not be asked about each item."""

    monotone = True

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._size, self._stored, self.value = tracker, 0, 0.0, 0

    def add(self, items: Iterable[int]) -> None:
        for item in items:
            self._tracker.add(item)
            self._size += 1
        self._stored = self._tracker.value()
        self.value = self._tracker.scale.number(self._stored)

    def with_each(self, items: Indices) -> Array:
        return self._tracker.with_each(items)

    def marginals(self, items: Indices) -> Array:
        changes = self.with_each(items) - self._stored
        if self._tracker.scale.floats:
            changes *= changes > tolerance(self._stored, self._size)
        return changes


class Holdings:
    """Each agent's pile, and the free items in index order."""

    def __init__(
        self, oracle: Oracle, owner: Indices | None = None, *, goods_only: bool = False
    ) -> None:
        self.oracle, self.inner, self._goods_only = oracle, contents(oracle), goods_only
        self.agents = range(len(oracle.agents))
        self.piles = [self.empty_pile(agent) for agent in self.agents]
        self.owner = np.full(len(oracle.items), -1, np.int64)
        self.free_items: Indices = np.arange(len(self.owner), dtype=np.int64)
        self.is_chore = np.isin(self.free_items, list(self.inner.chores))
        if owner is not None:
            for agent in self.agents:
                self.give(agent, np.flatnonzero(owner == agent).tolist())

    def empty_pile(self, agent: int) -> Pile:
        if tracker := self.inner.tracker(agent):
            return _TrackedPile(tracker)
        kind = _BatchedPile if self.inner.has_marginals(agent) else Pile
        return kind(self.inner, agent, self._goods_only)

    def give(self, agent: int, items: list[int]) -> None:
        self.owner[items] = agent
        self.free_items = self.free_items[self.owner[self.free_items] < 0]
        self.piles[agent].add(items)

    def richest(self) -> int:
        return max(self.agents, key=self._standing)

    def poorest(self) -> int:
        return min(self.agents, key=self._standing)

    def _standing(self, agent: int) -> Number:
        utility, shares = self.piles[agent].value, self.inner.entitlements
        return utility if shares is None else utility / Fraction(int(shares.weights[agent]))

    def result(self, rule: str) -> Result:
        return make_result(self.oracle, rule, self.owner)
