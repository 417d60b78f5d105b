"""What bundles are worth, and what dropping one item would change: all that the checks need."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices, Number, array_of, tolerance
from fairsub._core.tally import tally_own, tally_view
from fairsub._input.matrix import Matrix
from fairsub._valuations.additive import Additive, contracted
from fairsub._valuations.chunked import Chunked
from fairsub._valuations.instance import contents
from fairsub._valuations.matroid_rank import MatroidRank, rank_contents
from fairsub._valuations.oracle import Oracle, OracleContents
from fairsub._valuations.problem import Problem
from fairsub._valuations.set_functions.bundle_ranks import BundleRanks


class Tally(NamedTuple):
    """An entry for each bundle. Goods and chores are the sizes of marginal values; 0 if none."""

    worth: Array
    mass: Array
    """The sum of absolute values, which rounding errors are in proportion to."""
    largest_good: Array
    smallest_good: Array
    largest_chore: Array
    smallest_chore: Array


def split(owner: Indices, agents: int) -> list[Indices]:
    """Each agent's slots, in ascending order."""
    order = np.argsort(owner.astype(np.int16) if agents < 2**15 else owner, kind="stable")
    return np.split(order, np.cumsum(np.bincount(owner + 1, minlength=agents + 1))[:-1])[1:]


def own_tally(matrix: Matrix, owner: Indices, slot_items: Indices | None = None) -> Tally:
    """Each bundle as its owner sees it, on the matrix's own scale."""
    tally = np.zeros((6, matrix.shape[0]), matrix.wide)
    tally_own(matrix, owner, slot_items, tally)
    return Tally(*tally)


def tally_of(problem: Problem, owner: Indices) -> Tally:
    return own_tally(problem.matrix, owner, problem.constraints.slot_items)


class Appraiser:
    """Values the bundles of one allocation, in the user's units. A linked group is one item."""

    def __init__(self, instance: Additive | Oracle | Chunked, owner: Indices) -> None:
        self.endowments: Array | None = None
        if isinstance(instance, Additive):
            inner = contents(instance)
            if inner.endowments is not None:
                self.endowments = inner.in_units(inner.endowments)
            instance, owner = contracted(instance), inner.contracted_owner(owner)
        self.instance, self.owner, self.n = instance, owner, len(instance.agents)
        self.entitlements = contents(instance).entitlements
        self._own: Tally | None = None

    @cached_property
    def bundles(self) -> list[list[int]]:
        """Each agent's items, by index."""
        constraints = contents(self.instance).constraints
        return [constraints.items_in(slots).tolist() for slots in split(self.owner, self.n)]

    @cached_property
    def _bundle_ranks(self) -> BundleRanks:
        assert isinstance(self.instance, MatroidRank)
        inner = rank_contents(self.instance)
        return BundleRanks(inner.constraints.held(self.owner), inner.index, self.n)

    def own(self) -> Tally:
        """Each bundle as its owner sees it, with the owner's endowment."""
        if self._own is None:
            self._own = self._tally(None, marginals=True)
        return self._own

    def utilities(self) -> Array:
        if isinstance(self.instance, Oracle):
            return self._tally(None, marginals=False).worth
        return self.own().worth

    def seen_by(self, agent: int, *, marginals: bool = False) -> Tally:
        """Every bundle as one agent sees it. An oracle is asked for `marginals` only if need be."""
        if isinstance(self.instance, MatroidRank) and (
            found := rank_contents(self.instance).ranks(agent, self._bundle_ranks)
        ):
            none = np.zeros(self.n, np.int64)
            return Tally(found.ranks, found.ranks, found.losses, found.losses, none, none)
        return self._tally(agent, marginals=marginals)

    def per_share(self, tally: Tally) -> Tally:
        """With each bundle's figures divided by its owner's entitlement, in some common unit."""
        shares = self.entitlements
        return tally if shares is None else Tally(*shares.comparable(np.array(tally)))

    def tolerance(self, masses: Array) -> Any:
        """Differences up to this are rounding, in sums of these absolute sizes."""
        return tolerance(masses.max(), len(self.owner)) if masses.dtype.kind == "f" else 0

    def _tally(self, viewer: int | None, *, marginals: bool) -> Tally:
        instance = self.instance
        if isinstance(instance, Oracle):
            columns = [
                _ask(contents(instance), agent if viewer is None else viewer, bundle, marginals)
                for agent, bundle in enumerate(self.bundles)
            ]
            return Tally(*array_of(x for column in columns for x in column).reshape(-1, 6).T)
        if isinstance(instance, Chunked):
            owners = [(owner, viewer) for owner in instance.cut(self.owner)]
            return merged(instance.on_blocks(_matrix_tally, owners))
        return _matrix_tally(instance, self.owner, viewer)


def _matrix_tally(instance: Additive, owner: Indices, viewer: int | None) -> Tally:
    inner = contents(instance)
    matrix, constraints = inner.matrix, inner.constraints
    if viewer is None:
        tally = np.array(own_tally(matrix, owner, constraints.slot_items))
        if inner.endowments is not None:
            tally[:2] += inner.endowments, np.abs(inner.endowments)
    else:
        tally = np.zeros((6, matrix.shape[0]), matrix.wide)
        tally_view(matrix, viewer, owner, constraints.first_slots, tally)
    return Tally(*inner.in_units(tally))


def merged(tallies: Sequence[Tally]) -> Tally:
    """The tally of bundles that are made of these parts."""
    parts = Tally(*np.stack(tallies, axis=1))

    def smallest(sizes: Array) -> Array:
        return np.asarray(np.where(sizes > 0, sizes, sizes.max(axis=0)).min(axis=0))

    return Tally(
        parts.worth.cumsum(axis=0)[-1],
        parts.mass.cumsum(axis=0)[-1],
        parts.largest_good.max(axis=0),
        smallest(parts.smallest_good),
        parts.largest_chore.max(axis=0),
        smallest(parts.smallest_chore),
    )


def _ask(oracle: OracleContents, agent: int, items: list[int], marginals: bool) -> Iterable[Number]:
    bundle = frozenset(items)
    worth = oracle.value(agent, bundle)
    single = [item for item, copies in Counter(items).items() if copies == 1] if marginals else []
    if single and (tracker := oracle.tracker(agent, bundle)):
        losses = tracker.value() - tracker.without_each(np.array(single, np.int64))
        changes = list(map(tracker.scale.number, np.unique(losses).tolist()))
    else:
        changes = [worth - oracle.value(agent, bundle - {item}) for item in single]
    mass = max(max(value, -value) for value in [worth, *changes])
    rounding = tolerance(mass, len(bundle)) if isinstance(worth, float) else 0
    goods = [change for change in changes if change > rounding] or [0]
    chores = [-change for change in changes if change < -rounding] or [0]
    return worth, mass, max(goods), min(goods), max(chores), min(chores)
