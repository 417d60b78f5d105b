"""What a worker does with one block of a Dask array."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairsub._core.search.repair import release
from fairsub._distributed.admm import Terms, reply
from fairsub._greedy.mixed import within_mixed_bound
from fairsub._greedy.turns import Turns
from fairsub._results.tally import Tally, tally_of
from fairsub._search.ceilings import Ceiling, itemwise_ceiling
from fairsub._search.multipliers import spread_out
from fairsub._search.repair import Release
from fairsub._search.starts import near_ties
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Array, Indices


class Handover(NamedTuple):
    """A block's allocation, with the items that the driver may still move."""

    owner: Indices
    items: Indices
    columns: Array
    rest: Tally
    ceilings: list[Ceiling]


def columns(block: Additive, count: int) -> Array:
    return contents(block).matrix.take(np.sort(spread_out(len(block.items), count))).dense()


def sums(block: Additive, terms: Terms) -> tuple[Array, Array]:
    dual = reply(replace(contents(block).problem(), scale=terms.scale), terms)
    return dual.utilities, np.bincount(dual.state.owner, np.abs(dual.held), dual.problem.n)


def hand_over(block: Additive, terms: Terms, count: int, bounding: list[Array]) -> Handover:
    """There is a ceiling for each set of `bounding` multipliers."""
    problem = replace(contents(block).problem(), scale=terms.scale)
    ceilings = [itemwise_ceiling(problem, y, 1) for y in bounding]
    dual = reply(problem, terms)
    owner, items = dual.state.owner, near_ties(dual, count)
    rest = owner.copy()
    rest[items] = -1
    return Handover(
        owner, items, problem.matrix.take(items).dense(), tally_of(problem, rest), ceilings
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
