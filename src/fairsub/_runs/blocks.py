"""What a worker does with one block of a Dask array."""

from typing import NamedTuple

import numpy as np

from fairsub._core.release import release
from fairsub._results.tally import Tally
from fairsub._rules.bounded_mixed import bounded_mixed
from fairsub._rules.turns import Turns
from fairsub._search.board import Board
from fairsub._search.certificate import weighted_ceiling
from fairsub._search.market import net_of_tolls, spread_out
from fairsub._search.repair import Release
from fairsub._search.settling import Terms, reply
from fairsub._search.ties import near_ties
from fairsub._valuations.additive import Additive
from fairsub._valuations.numbers import Array, Indices


class Handover(NamedTuple):
    """A block's allocation, with the items that the driver may still move."""

    owner: Indices
    items: Indices
    columns: Array
    rest: Tally
    ceiling: float


def columns(block: Additive, count: int) -> Array:
    return block._matrix.take(np.sort(spread_out(len(block.items), count))).dense()


def sums(block: Additive, terms: Terms) -> tuple[Array, Array]:
    market = reply(Board(block._matrix, scale=terms.scale), terms)
    return market.utilities, np.bincount(market.board.owner, np.abs(market.held), market.board.n)


def hand_over(block: Additive, terms: Terms, count: int) -> Handover:
    board = Board(block._matrix, scale=terms.scale)
    ceiling = weighted_ceiling(board, net_of_tolls(terms.raw_weights, terms.tolls), 1)
    items = near_ties(reply(board, terms), count)
    rest = board.owner.copy()
    rest[items] = -1
    return Handover(
        board.owner, items, board.matrix.take(items).dense(), board.tally(rest), ceiling
    )


def released(
    block: Additive, owner: Indices, levels: Array, step: Release
) -> tuple[Indices, Array]:
    owner, levels = owner.copy(), levels.copy()
    release(block._matrix, None, *step, owner, levels)
    return owner, levels


def squeezed(
    block: Additive, owner: Indices, levels: Array, chores_only: bool
) -> tuple[Indices, Array]:
    owner, items = owner.copy(), np.flatnonzero(owner < 0)
    if chores_only:
        items = items[block._matrix.take(items).dense().min(axis=0) < 0]
    turns = Turns(block._matrix.take(items), 1, utilities=levels)
    turns.begin()
    turns.squeeze()
    owner[items] = turns.owner
    return owner, turns.utilities


def bounded(block: Additive) -> Indices:
    return bounded_mixed(block).owner
