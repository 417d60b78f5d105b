"""Simulated annealing over moves, swaps and short chains of items, within the constraints."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint64_t

from fairsub._core.bits cimport draw, draw_below, draw_fraction, leading_zeros
from fairsub._core.board cimport (
    NOBODY, Board, board_of, item_in, may_hold, may_take, value_of
)
from fairsub._core.goal cimport Goal, Standing, goal_of, judge, with_item
from fairsub._core.matrix cimport address
from fairsub._core.rings cimport Rings, following, pass_on, rings_of, rotate
from fairsub._core.terrain cimport Terrain, height, settle

import numpy as np

cdef enum:
    FOCUS = 16  # agents in the sample that a third of the chains start from
    LONGEST = 3  # agents that a chain passes through, after the first

cdef struct Link:
    # The agent gives up `slot` (or -1), and takes the one before it in the chain at `value`.
    Py_ssize_t agent, slot
    double value


cdef class Annealing:
    """Improves a full board in place, and keeps the best that it passes in `record`.

    `agents` and `values` (m, width) list where each item is most worth trying.
    """

    cdef list kept
    cdef Board board
    cdef Goal goal
    cdef Rings rings
    cdef Terrain terrain
    cdef const Standing* fixed
    cdef Standing* standings
    cdef double* heights
    cdef double* held
    cdef const int32_t[:, ::1] agents
    cdef const double[:, ::1] values
    cdef uint64_t seed
    cdef Py_ssize_t effort
    cdef Py_ssize_t focus[FOCUS]

    def __cinit__(self, source, record, agents, values, uint64_t seed):
        self.board, self.goal = board_of(source), goal_of(record)
        cdef Py_ssize_t n = self.board.n, slots = self.board.slots
        standings, heights, held = np.empty((n, 3)), np.empty(n), np.empty(slots)
        rings = np.empty(n + 1 + 2 * slots, np.int32)
        self.kept = [source, record, standings, heights, held, rings]
        self.rings = rings_of(&self.board, <int32_t*>address(rings))
        self.fixed = <Standing*>address(source.fixed)
        self.standings = <Standing*>address(standings)
        self.heights, self.held = <double*>address(heights), <double*>address(held)
        self.agents, self.values, self.seed = agents, values, seed
        self.terrain.level = INFINITY
        for slot in range(slots):
            self.held[slot] = value_of(&self.board, self.board.owner[slot], slot)

    def run(
        self, Py_ssize_t effort, double temperature, double softness, double thrift,
        double strictness,
    ):
        """Try about `effort` links. Returns how often the goal's condition held, as a share."""
        cdef Py_ssize_t agent, moves = 0, looks = 1, met, n = self.board.n
        cdef Py_ssize_t interval = 1 + n // 8 + self.board.slots // 256
        self.terrain.softness, self.terrain.thrift = softness, thrift
        self.terrain.strictness = strictness
        with nogil:
            for agent in range(n):  # afresh, so that rounding does not build up
                self.standings[agent] = self._without(agent, -1)
            met = self._look()
            self.effort = 0
            while self.effort < effort:
                moves += self._try_chain(-temperature * self._luck())
                if moves == interval:
                    met += self._look()
                    moves, looks = 0, looks + 1
            met += self._look()
        return met / (looks + 1.0)

    cdef bint _look(self) noexcept nogil:
        cdef Py_ssize_t agent
        self.effort += self.board.n // 2
        settle(&self.terrain, self.standings, self.board.n)
        for agent in range(self.board.n):
            self.heights[agent] = height(&self.terrain, self.standings[agent])
        if self.board.n > FOCUS:
            self._refocus()
        return judge(&self.goal, &self.board, self.standings)

    cdef void _refocus(self) noexcept nogil:
        """Sample agents in proportion to their distance from the level."""
        cdef Py_ssize_t agent, k = 0
        cdef double passed = 0, total = 0, offset = draw_fraction(&self.seed)
        for agent in range(self.board.n):
            total += fabs(self.standings[agent].worth - self.terrain.level)
        for agent in range(self.board.n):
            passed += fabs(self.standings[agent].worth - self.terrain.level)
            while k < FOCUS and (k + offset) * total < FOCUS * passed:
                self.focus[k], k = agent, k + 1

    cdef inline Py_ssize_t _first_slot(self) noexcept nogil:
        cdef Py_ssize_t slot = -1, k = draw_below(&self.seed, 3 * FOCUS)
        if self.board.n > FOCUS and k < FOCUS:
            slot = rotate(&self.rings, self.focus[k])
        return slot if slot >= 0 else draw_below(&self.seed, self.board.slots)

    cdef inline double _luck(self) noexcept nogil:
        """Roughly exponential, from integer operations alone."""
        cdef uint64_t bits = draw(&self.seed)
        return 0.7 * (leading_zeros(bits | 1) + (bits & 0xFFFF) * (1.0 / 65536))

    cdef inline Link _propose(self, Py_ssize_t slot) noexcept nogil:
        """A taker: mostly from the front of the item's list, and now and then anyone at all."""
        cdef uint64_t bits = draw(&self.seed)
        cdef Py_ssize_t item = item_in(&self.board, slot), agent, spare = not self.board.complete
        cdef Py_ssize_t k = ((bits & 0xFFFF) * ((bits >> 16) & 0xFFFF) * self.agents.shape[1]) >> 32
        if self.agents[item, k] == self.board.owner[slot] and k + 1 < self.agents.shape[1]:
            k += 1
        if bits >> 61 and self.agents[item, k] >= 0:
            return Link(self.agents[item, k], -1, self.values[item, k])
        agent = draw_below(&self.seed, self.board.n + spare * (self.board.n // 2 + 1))
        agent = agent if agent < self.board.n else NOBODY
        return Link(agent, -1, value_of(&self.board, agent, slot))

    cdef bint _try_chain(self, double least) noexcept nogil:
        """Pass a slot on, let its taker pass one on, and so on, until a stop gains `least`."""
        cdef Link chain[LONGEST + 1]
        cdef Py_ssize_t k, size, taker, slot = self._first_slot()
        cdef Py_ssize_t first = self.board.owner[slot]
        cdef double gain = 0, opening
        chain[0] = Link(first, slot, 0)
        opening = self._hope(chain[0])
        for size in range(1, LONGEST + 1):
            self.effort += 1
            chain[size] = self._propose(slot)
            taker, chain[0].value = chain[size].agent, 0
            for k in range(size):
                if chain[k].agent == taker:
                    return False
            if opening + gain + self._hope(chain[size]) >= least:
                if may_take(&self.board, taker, slot) and self._commit(chain, size + 1, least):
                    return True
            chain[size].slot = rotate(&self.rings, taker)
            if chain[size].slot < 0 or not may_hold(&self.board, taker, slot, chain[size].slot):
                return False
            gain += self._hope(chain[size])
            slot = chain[size].slot
            chain[0].value = value_of(&self.board, first, slot)
            if gain + self._hope(chain[0]) >= least:
                if may_hold(&self.board, first, slot, chain[0].slot):
                    if self._commit(chain, size + 1, least):
                        return True
        return False

    cdef inline double _hope(self, Link link) noexcept nogil:
        """The agent's gain, unless what it gives up is its largest item: then an upper bound."""
        if link.agent == NOBODY:
            return 0
        cdef Standing standing = with_item(self.standings[link.agent], link.value)
        if link.slot >= 0:
            standing.worth -= self.held[link.slot]
        return height(&self.terrain, standing) - self.heights[link.agent]

    cdef Standing _without(self, Py_ssize_t agent, Py_ssize_t left_out) noexcept nogil:
        cdef Standing standing = self.fixed[agent]
        cdef Py_ssize_t slot = self.rings.head[agent], count = 0
        while slot >= 0:
            if slot != left_out:
                standing = with_item(standing, self.held[slot])
            slot, count = following(&self.rings, agent, slot), count + 1
        self.effort += count // 8
        return standing

    cdef bint _commit(self, const Link* chain, Py_ssize_t size, double least) noexcept nogil:
        cdef Standing after[LONGEST + 1]
        cdef Py_ssize_t k, agent, slot
        cdef double lost, gain = 0
        for k in range(size):
            agent, slot = chain[k].agent, chain[k].slot
            if agent == NOBODY:
                continue
            after[k], lost = self.standings[agent], self.held[slot] if slot >= 0 else 0
            after[k].worth -= lost
            if lost and (lost == after[k].good or -lost == after[k].chore):
                after[k] = self._without(agent, slot)
            after[k] = with_item(after[k], chain[k].value)
            gain += height(&self.terrain, after[k]) - self.heights[agent]
        self.effort += size
        if not gain >= least:
            return False
        for k in range(size):
            agent, slot = chain[k].agent, chain[k - 1 if k else size - 1].slot
            if slot >= 0:
                pass_on(&self.rings, &self.board, slot, agent)
                self.held[slot] = chain[k].value
            if agent != NOBODY:
                self.standings[agent] = after[k]
                self.heights[agent] = height(&self.terrain, after[k])
        return True
