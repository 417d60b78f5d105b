"""Trying every allocation of a small board, short of those that cannot beat the record."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from fairsub._core.board cimport NOBODY, Board, board_of, hand, item_in, may_take, value_of
from fairsub._core.goal cimport Goal, Standing, goal_of, judge, with_item
from fairsub._core.matrix cimport address

import numpy as np

cdef enum:  # what the slots from some depth on can add, at most
    WELFARE
    RISE  # to one agent
    FALL  # from one agent


cdef bint is_hopeless(
    const Goal* goal, const Standing* standings, Py_ssize_t n, const double* rest
) noexcept nogil:
    cdef Py_ssize_t agent
    cdef double welfare = rest[<int>WELFARE], level = -INFINITY, subsidy = 0
    if goal.record[0] > 0:
        return False
    for agent in range(n):
        welfare += standings[agent].worth
        level = max(level, standings[agent].worth - rest[<int>FALL])
    for agent in range(n):
        subsidy += max(level - standings[agent].worth - rest[<int>RISE], 0.0)
    subsidy = max(subsidy, n * level - welfare)
    if goal.budget >= 0:
        return subsidy > goal.budget + goal.dust * n or welfare <= goal.record[1]
    return welfare - subsidy <= goal.record[1]


def enter(source, record):
    """Put the board in the record as it stands, as the one to beat."""
    cdef Board board = board_of(source)
    cdef Goal goal = goal_of(record)
    cdef Py_ssize_t slot, agent
    memory = source.fixed.copy()
    cdef Standing* standings = <Standing*>address(memory)
    for slot in range(board.slots):
        agent = board.owner[slot]
        if agent != NOBODY:
            standings[agent] = with_item(standings[agent], value_of(&board, agent, slot))
    judge(&goal, &board, standings)


def exhaust(
    source, record, const int64_t[::1] order, const double[:, ::1] rest, Py_ssize_t effort
):
    """Fill an empty board in `order`, in which an item's copies stand together.

    `rest` (slots + 1, 3) bounds what is still to come. True if all was tried within `effort`.
    """
    cdef Board board = board_of(source)
    cdef Goal goal = goal_of(record)
    cdef Py_ssize_t depth = 0, agent, slot, n = board.n
    memory = np.concatenate([source.fixed, np.empty((board.slots, 3))])
    cdef Standing* standings = <Standing*>address(memory)
    cdef Standing* before = standings + n
    cdef int64_t[::1] tried = np.full(board.slots + 1, -1, np.int64)  # n stands for nobody
    with nogil:
        while depth >= 0 and effort > 0:
            effort -= 1
            if depth == board.slots:
                judge(&goal, &board, standings)
                depth, effort = depth - 1, effort - n // 4
                continue
            slot = order[depth]
            if board.owner[slot] != NOBODY:
                standings[board.owner[slot]] = before[depth]
                hand(&board, slot, NOBODY)
            tried[depth] += 1
            agent = tried[depth]
            if agent > n - board.complete:
                depth -= 1
                continue
            if agent < n:
                if not may_take(&board, agent, slot):
                    continue
                before[depth] = standings[agent]
                standings[agent] = with_item(standings[agent], value_of(&board, agent, slot))
                hand(&board, slot, agent)
            effort -= n // 4
            if not is_hopeless(&goal, standings, n, &rest[depth + 1, 0]):
                depth += 1
                tried[depth] = -1
                if depth < board.slots and item_in(&board, order[depth]) == item_in(&board, slot):
                    tried[depth] = agent - 1  # Copies are alike: their owners come in order.
    return depth < 0
