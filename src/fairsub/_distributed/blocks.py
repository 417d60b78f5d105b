"""What a worker does with one block of a Dask array."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._constraints.constraints import Constraints
from fairsub._constraints.quotas import Quotas
from fairsub._constraints.rows import Rows
from fairsub._core.search.repair import release
from fairsub._greedy.mixed import within_mixed_bound
from fairsub._greedy.turns import Turns
from fairsub._matrix_search.local_search.repair import Release
from fairsub._matrix_search.params import DEFAULTS
from fairsub._matrix_search.relaxation.lagrangians import itemwise_lagrangian
from fairsub._matrix_search.relaxation.priced import Priced, priced_at
from fairsub._matrix_search.relaxation.rounding import rounded
from fairsub._matrix_search.relaxation.rows import RowLimits
from fairsub._matrix_search.relaxation.shortlists import Lister
from fairsub._matrix_search.starts import near_ties_at
from fairsub._results.tally import Tally, tally_of
from fairsub._search.clock import Clock
from fairsub._search.lagrangian import Lagrangian
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents


class Offer(NamedTuple):
    """The prices that a block is asked to reply to."""

    prices: Array
    scale: float
    """The kernels' scale for the whole array."""
    sizes: list[Rows]
    """The limits on size, with the weights of the block's own items."""
    seed: int


class Reply(NamedTuple):
    """What a block's items come to at some prices."""

    totals: Array
    score: float
    mass: float


class Handover(NamedTuple):
    """A block's allocation, with the items that the driver may still move."""

    owner: Indices
    items: Indices
    columns: Array
    rest: Tally
    """The tally of the other items."""
    most_welfare: Lagrangian


def columns(block: Additive, items: Indices) -> Array:
    return contents(block).matrix.take(items).dense()


def _priced(block: Additive, offer: Offer) -> tuple[Lister, Priced]:
    m, params = len(block.items), DEFAULTS.prices
    constraints = Constraints(m, [Quotas(offer.sizes) if offer.sizes else None])
    problem = replace(contents(block).problem(), scale=offer.scale, constraints=constraints)
    lister, items = Lister(problem, params.most_pairs, 1, Clock()), np.arange(m, dtype=np.int64)
    softness, rivals = params.last_softness, params.rivals[0]
    return lister, priced_at(lister, offer.prices, items, softness, rivals, params, offer.seed)


def reply(block: Additive, offer: Offer) -> Reply:
    lister, priced = _priced(block, offer)
    return Reply(priced.totals(lister.problem)[0], *priced.score(lister.problem))


def hand_over(
    block: Additive, offer: Offer, limits: RowLimits, targets: Array | None, count: int
) -> Handover:
    """Round the block towards its part of the limits and targets, and pick `count` near ties."""
    lister, priced = _priced(block, offer)
    problem = lister.problem
    owner = rounded(lister, priced, limits, lambda worth: targets, DEFAULTS.prices)
    items = near_ties_at(problem, priced, owner, count, DEFAULTS.annealing)
    rest = owner.copy()
    rest[items] = -1
    most_welfare = itemwise_lagrangian(problem, np.ones(problem.n), 1)
    return Handover(owner, items, columns(block, items), tally_of(problem, rest), most_welfare)


def released(
    block: Additive, owner: Indices, levels: Array, step: Release
) -> tuple[Indices, Array]:
    owner, levels = owner.copy(), levels.copy()
    release(contents(block).matrix, None, *step, owner, levels)
    return owner, levels


def squeezed(
    block: Additive, owner: Indices, levels: Array, chores_only: bool
) -> tuple[Indices, Array]:
    owner, items = owner.copy(), np.flatnonzero(owner < 0)
    if chores_only:
        items = items[contents(block).matrix.take(items).dense().min(axis=0) < 0]
    turns = Turns(
        contents(block).matrix.take(items),
        1,
        utilities=levels,
        entitlements=contents(block).entitlements,
    )
    turns.begin()
    turns.squeeze()
    owner[items] = turns.owner
    return owner, turns.utilities


def within_bound(block: Additive) -> Indices:
    return within_mixed_bound(block, "allocate").owner
