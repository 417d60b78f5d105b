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
    values = board.matrix.dense().astype(np.float64) * board.scale
    if constraints.forbidden is not None:
        values[constraints.forbidden] = np.inf
    least, count = values.min(axis=0), np.isinf(values).sum()
    for cap in _CAPS:
        barred = np.isinf(values) | (values > np.maximum(cap * share, least))
        if barred.sum() > count:
            count = barred.sum()
            yield Board(board.matrix, replace(constraints, forbidden=barred))
