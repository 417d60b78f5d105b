"""What a worker does with one block of a Dask array."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._core.search.repair import release
from fairsub._distributed.admm import BlockPrices, reply
from fairsub._greedy.mixed import within_mixed_bound
from fairsub._greedy.turns import Turns
from fairsub._matrix_search.local_search.repair import Release
from fairsub._matrix_search.relaxation.dual_ascent import spread_out
from fairsub._matrix_search.relaxation.lagrangians import itemwise_lagrangian
from fairsub._matrix_search.starts import near_ties
from fairsub._results.tally import Tally, tally_of
from fairsub._search.lagrangian import Lagrangian
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents


class Handover(NamedTuple):
    """A block's allocation, with the items that the driver may still move."""

    owner: Indices
    items: Indices
    columns: Array
    rest: Tally
    lagrangians: list[Lagrangian]


def columns(block: Additive, count: int) -> Array:
    return contents(block).matrix.take(np.sort(spread_out(len(block.items), count))).dense()


def sums(block: Additive, terms: BlockPrices) -> tuple[Array, Array]:
    dual = reply(replace(contents(block).problem(), scale=terms.scale), terms)
    return dual.utilities, np.bincount(dual.state.owner, np.abs(dual.held), dual.problem.n)


def hand_over(block: Additive, terms: BlockPrices, count: int, bounding: list[Array]) -> Handover:
    """There is a Lagrangian for each set of `bounding` multipliers."""
    problem = replace(contents(block).problem(), scale=terms.scale)
    lagrangians = [itemwise_lagrangian(problem, y, 1) for y in bounding]
    dual = reply(problem, terms)
    owner, items = dual.state.owner, near_ties(dual, count)
    rest = owner.copy()
    rest[items] = -1
    return Handover(
        owner, items, problem.matrix.take(items).dense(), tally_of(problem, rest), lagrangians
    )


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
