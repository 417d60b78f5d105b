"""The rank of every bundle of an allocation under one matroid, all at once.

Only the holders of the items that the matroid names are looked at.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._base.pairs import Held
from fairsub._valuations.set_functions.rank_network import Nesting


class Ranks(NamedTuple):
    """An entry for each bundle."""

    ranks: Indices
    losses: Indices
    """The most that its rank falls by when one item is dropped: 1 or 0."""


class BundleRanks:
    """The bundles of n agents, by item. A bundle may hold spare copies, which add nothing."""

    def __init__(self, held: Held, index: Mapping[Any, int], n: int) -> None:
        pairs, copies = np.unique(held.items * n + held.agents, return_counts=True)
        self._index, self._n = index, n
        self._holders = pairs % n
        self._is_only_copy = copies == 1
        self._starts = np.searchsorted(pairs // n, np.arange(len(index) + 1))
        self._sizes = np.bincount(self._holders, minlength=n)
        self._has_only_copy = np.bincount(self._holders, self._is_only_copy, n) > 0

    def _pairs(self, items: Collection[Hashable]) -> tuple[Indices, Indices]:
        """The pairs that have one of these items, and for each the place of its item among them."""
        indices = np.fromiter(map(self._index.__getitem__, items), np.int64, len(items))
        ends = self._starts[indices + 1]
        counts = ends - self._starts[indices]
        places = np.arange(len(items)).repeat(counts)
        return np.arange(len(places)) + (ends - counts.cumsum())[places], places

    def capped(self, cap: int) -> Ranks:
        """Where any items count, up to `cap` of them."""
        ranks, can_fall = _capped(self._sizes, self._has_only_copy, min(cap, len(self._index)))
        return Ranks(ranks, can_fall.astype(np.int64))

    def nested(self, nesting: Nesting) -> Ranks:
        """Cap what each bundle has of each group, from the innermost groups outwards."""
        n = self._n
        depths: list[int] = []
        for parent in nesting.parents:
            depths.append(0 if parent < 0 else depths[parent] + 1)
        caps = np.array([min(cap, len(self._index)) for cap in nesting.caps], np.int64)
        parents, levels = np.array(nesting.parents, np.int64), np.array(depths, np.int64)
        pairs, places = self._pairs(nesting.innermost)
        # Each column is a part of a bundle: its group, holder and rank, and whether that can fall.
        parts = np.ones((4, len(pairs)), np.int64)
        parts[0] = np.fromiter(nesting.innermost.values(), np.int64)[places]
        parts[1], parts[3] = self._holders[pairs], self._is_only_copy[pairs]
        for depth in range(max(depths, default=0), -1, -1):
            here = levels[parts[0]] == depth
            groups, holders, ranks, can_fall = parts.compress(here, axis=1)
            keys, merged = np.unique(groups * n + holders, return_inverse=True)
            groups, holders = np.divmod(keys, n)
            sums = _totals(merged, ranks, len(keys))
            capped = _capped(sums, _totals(merged, can_fall, len(keys)) > 0, caps[groups])
            outer = np.array([parents[groups], holders, *capped])
            parts = np.concatenate([parts.compress(~here, axis=1), outer], axis=1)
        _, holders, ranks, can_fall = parts
        losses = np.zeros(n, np.int64)
        losses[holders[can_fall > 0]] = 1
        return Ranks(_totals(holders, ranks, n), losses)

    def asked(self, rank: Callable[[frozenset[Any]], int], named: Collection[Hashable]) -> Ranks:
        """By calling a rank function, to which only the `named` items are worth anything."""
        items = list(dict.fromkeys(named))
        pairs, places = self._pairs(items)
        parts: dict[int, dict[Hashable, bool]] = defaultdict(dict)
        columns = self._holders[pairs], places, self._is_only_copy[pairs]
        for holder, place, is_only_copy in np.transpose(columns).tolist():
            parts[holder][items[place]] = is_only_copy
        found = Ranks(*np.zeros((2, self._n), np.int64))
        for holder, part in parts.items():
            bundle = frozenset(part)
            found.ranks[holder] = whole = rank(bundle)
            found.losses[holder] = any(
                whole == len(bundle) or rank(bundle - {item}) < whole for item in part if part[item]
            )
        return found


def _capped(sums: Indices, can_fall: Array, caps: Any) -> tuple[Indices, Array]:
    """Above its cap, a sum can lose 1 and the rank stays the same."""
    return np.minimum(sums, caps), can_fall & (sums <= caps)


def _totals(bins: Indices, amounts: Indices, count: int) -> Indices:
    totals = np.zeros(count, np.int64)
    np.add.at(totals, bins, amounts)
    return totals
