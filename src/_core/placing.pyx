"""Finding owners for the slots that are left over, by moving others out of the way."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from fairsub._core.bits cimport draw_below
from fairsub._core.board cimport (
    NOBODY, Board, board_of, has_room, is_barred, item_in, may_hold, slot_held
)
from fairsub._core.rings cimport Rings, following, pass_on, rings_of, rotate

import numpy as np


cdef class Placing:
    cdef object source
    cdef Board board
    cdef Rings rings
    cdef int32_t[::1] memory
    cdef int64_t[::1] queue, offered  # agents in the order reached; the slot offered to each
    cdef Py_ssize_t reached
    cdef uint64_t seed

    def __cinit__(self, source, uint64_t seed):
        self.source, self.board, self.seed = source, board_of(source), seed
        self.memory = np.empty(self.board.n + 1 + 2 * self.board.slots, np.int32)
        self.rings = rings_of(&self.board, &self.memory[0])
        self.queue = np.arange(self.board.n, dtype=np.int64)
        self.offered = np.empty(self.board.n, np.int64)

    def augment(self, Py_ssize_t slot):
        """Place a slot along a shortest chain of agents, each passing one on to the next.

        Returns None, or else the agents that it can reach, all of them full. Without clashes that
        proves that not every slot can be placed.
        """
        cdef Py_ssize_t taker, giver, passed, k = 0
        with nogil:
            self.reached = 0
            taker = self._offer(slot)
            while taker == NOBODY and k < self.reached:
                giver, k = self.queue[k], k + 1
                passed = self.rings.head[giver]
                while passed >= 0 and taker == NOBODY and self.reached < self.board.n:
                    taker = self._offer(passed)
                    passed = following(&self.rings, giver, passed)
            while taker != NOBODY:
                giver = self.board.owner[self.offered[taker]]
                pass_on(&self.rings, &self.board, self.offered[taker], taker)
                taker = giver
        return np.array(self.queue[:self.reached]) if self.board.owner[slot] == NOBODY else None

    cdef Py_ssize_t _offer(self, Py_ssize_t slot) noexcept nogil:
        """Reach the new agents who may hold the slot, up to the first who has room for it."""
        cdef Py_ssize_t k, agent, unseen = self.board.n - self.reached
        if unseen:  # A new first choice each time, so that no one agent collects all.
            k = self.reached + draw_below(&self.seed, unseen)
            self.queue[k], self.queue[self.reached] = self.queue[self.reached], self.queue[k]
        for k in range(self.reached, self.board.n):
            agent = self.queue[k]
            if may_hold(&self.board, agent, slot, -1):
                self.queue[k], self.queue[self.reached] = self.queue[self.reached], agent
                self.reached += 1
                self.offered[agent] = slot
                if has_room(&self.board, agent):
                    return agent
        return NOBODY

    def jostle(self, Py_ssize_t effort):
        """With clashes: force slots in where they evict the fewest. True if all are placed."""
        cdef Py_ssize_t slot, agent
        with nogil:
            while effort > 0 and self.rings.head[NOBODY] >= 0:
                slot = rotate(&self.rings, NOBODY)
                agent = self._least_upset(slot, &effort)
                if agent != NOBODY:
                    self._evict(agent, item_in(&self.board, slot), True)
                    if not has_room(&self.board, agent):
                        pass_on(&self.rings, &self.board, rotate(&self.rings, agent), NOBODY)
                    pass_on(&self.rings, &self.board, slot, agent)
        return self.rings.head[NOBODY] < 0

    cdef Py_ssize_t _least_upset(self, Py_ssize_t slot, Py_ssize_t* effort) noexcept nogil:
        cdef Py_ssize_t agent, upset, least = 0, chosen = NOBODY, item = item_in(&self.board, slot)
        cdef Py_ssize_t noise = 3072 if draw_below(&self.seed, 64) == 0 else 1024
        effort[0] -= self.board.n * (
            1 + self.board.first_clashes[item + 1] - self.board.first_clashes[item]
        )
        for agent in range(self.board.n):
            if is_barred(&self.board, agent, item) or slot_held(&self.board, agent, item) >= 0:
                continue
            if not has_room(&self.board, agent) and self.rings.head[agent] < 0:
                continue
            upset = self._evict(agent, item, False) or not has_room(&self.board, agent)
            upset = 1024 * upset + draw_below(&self.seed, noise)
            if chosen == NOBODY or upset < least:
                chosen, least = agent, upset
        return chosen

    cdef Py_ssize_t _evict(self, Py_ssize_t agent, Py_ssize_t item, bint really) noexcept nogil:
        """Count the agent's slots that clash with the item, and if `really` take them away."""
        cdef Py_ssize_t k, rival, count = 0
        for k in range(self.board.first_clashes[item], self.board.first_clashes[item + 1]):
            rival = slot_held(&self.board, agent, self.board.clashing[k])
            count += rival >= 0
            if rival >= 0 and really:
                pass_on(&self.rings, &self.board, rival, NOBODY)
        return count
