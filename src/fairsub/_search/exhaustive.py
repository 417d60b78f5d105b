"""Trying every allocation of a small board."""

import numpy as np

from fairsub._core.exhaustion import enter, exhaust
from fairsub._search.board import Board
from fairsub._search.goal import Goal, Record


def try_all(board: Board, goal: Goal, effort: int) -> tuple[Record, bool]:
    """The best allocation, if the board's can be beaten, and whether everything was tried."""
    record, constraints = Record(board, goal), board.constraints
    values = board.scaled_values()
    items = constraints.items_in(np.arange(len(board.owner)))
    sizes = np.abs(values).max(axis=0)
    starts = constraints.clash_lists[0]
    clashes = np.zeros(board.m) if starts is None else np.diff(starts)
    order = np.lexsort((items, -sizes[items], -clashes[items]))
    highest, lowest = values.max(axis=0), values.min(axis=0)
    rise, fall = np.maximum(highest, 0), np.maximum(-lowest, 0)
    steps = np.stack([highest if constraints.complete else rise, rise, fall], axis=1)[items[order]]
    rest = np.cumsum(np.concatenate([np.zeros((1, 3)), steps[::-1]]), axis=0)[::-1].copy()
    if not constraints.complete or (board.owner >= 0).all():
        enter(board, record)
    return record, exhaust(board.with_owner(None), record, order, rest, effort)
