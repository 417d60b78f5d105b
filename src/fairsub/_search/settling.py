"""One block's part in a search over many: its best reply to weights that all blocks share."""

from typing import NamedTuple

import numpy as np

from fairsub._search.board import Board
from fairsub._search.market import Market
from fairsub._valuations.numbers import Array, mean


class Terms(NamedTuple):
    """What a block is told. With no `anchor`, each item simply goes to the highest bid."""

    scale: float
    raw_weights: Array
    tolls: Array
    seed: int
    anchor: Array | None = None
    """The utilities that the block should stay near."""
    slack: float = 1.0
    """Straying this far from the anchor changes an agent's weight by a factor of about e."""


def reply(board: Board, terms: Terms) -> Market:
    """A step of the alternating direction method of multipliers, on an empty board."""
    market = Market(board, terms.seed, 1, prior=(terms.raw_weights, terms.tolls))
    market.list_offers(6, 0.03)
    board.owner[:], market.held[:] = market.offers.agents[:, 0], market.offers.values[:, 0]
    market.utilities[:] = np.bincount(board.owner, market.held, board.n)
    if terms.anchor is not None:
        bidding = market.open()
        for _ in range(6):
            excess = market.utilities - terms.anchor
            market.raw_weights[:] = terms.raw_weights
            bidding.lean(excess - mean(excess), terms.slack)
            market.put_up_all(bidding)
    return market
