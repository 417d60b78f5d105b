"""Other starts for a board with giants: goods that are worth a whole share or more to someone.

Whoever holds a giant sets the common level, and the polish cannot pass it on, because the taker
would have to give up a whole bundle in one move.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairsub._search.board import Board
from fairsub._search.market import Market

_CAPS = 1.0, 0.7
"""In shares. A giant that is just below a share leaves little room to even out around it."""

_MOST_ENTRIES = 1 << 23


def without_giants(market: Market) -> Iterator[Board]:
    """Empty boards on which a giant goes to one who values it below a cap, or else least."""
    board, constraints = market.board, market.board.constraints
    share = float(np.median(market.utilities))
    highest = board.matrix.survey().highest.max() * board.scale
    if not 0 < min(_CAPS) * share < highest:
        return
    if board.n * board.m > _MOST_ENTRIES or constraints.clashes is not None:
        return
    values = board.scaled_values()
    barred = constraints.forbidden
    if barred is None:
        barred = np.zeros(values.shape, bool)
    least = values.min(axis=0, where=~barred, initial=np.inf)
    for cap in _CAPS:
        giants = ~barred & (values > np.maximum(cap * share, least))
        if giants.any():
            barred = barred | giants
            yield Board(board.matrix, replace(constraints, forbidden=barred))
