"""Simulated annealing over moves, swaps and short chains of items, within the constraints."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint64_t

from fairsub._core.arrays cimport as_float64, as_int32
from fairsub._core.bits cimport draw, draw_below, draw_fraction, leading_zeros
from fairsub._core.search.bundles cimport Bundles, bundles_of, following, pass_on, rotate
from fairsub._core.search.objective cimport Incumbent, Standing, consider, incumbent_of, with_item
from fairsub._core.search.problem cimport (
    NO_SLOT, NOBODY, Problem, State, item_in, move_allowed, problem_of, state_of, value_of
)
from fairsub._core.search.smoothing cimport Smoothed, agent_score, refit

import numpy as np

cdef enum:
    FOCUS = 16  # agents in the sample that a third of the chains start from
    LONGEST = 3  # agents that a chain passes through, after the first

cdef struct Link:
    Py_ssize_t agent  # takes the slot of the link before it
    Py_ssize_t slot  # what it gives up, or NO_SLOT
    double value  # of what it takes


cdef class Annealing:
    """Improves a feasible state in place, and keeps the best that it passes as the incumbent.

    `agents` and `values` (m, width) list where each item is most worth trying.
    """

    cdef list kept
    cdef Problem problem
    cdef State state
    cdef Incumbent incumbent
    cdef Bundles bundles
    cdef Smoothed smoothed
    cdef const Standing* fixed
    cdef Standing* standings
    cdef double* scores
    cdef double* held
    cdef const int32_t[:, ::1] agents
    cdef const double[:, ::1] values
    cdef uint64_t seed
    cdef Py_ssize_t effort
    cdef Py_ssize_t focus[FOCUS]

    def __cinit__(
        self, problem, state, incumbent, const int32_t[:, ::1] agents, const double[:, ::1] values,
        uint64_t seed,
    ):
        self.problem, self.state = problem_of(problem), state_of(state)
        self.incumbent = incumbent_of(incumbent)
        cdef Py_ssize_t n = self.problem.n, slots = self.problem.slots
        standings, scores, held = np.empty((n, 3)), np.empty(n), np.empty(slots)
        links = np.empty(n + 1 + 2 * slots, np.int32)
        self.kept = [problem, state, incumbent, standings, scores, held, links]
        self.bundles = bundles_of(&self.problem, &self.state, as_int32(links))
        self.fixed = <Standing*>as_float64(problem.fixed)
        self.standings = <Standing*>as_float64(standings)
        self.scores, self.held = as_float64(scores), as_float64(held)
        self.agents, self.values, self.seed = agents, values, seed
        self.smoothed.level = INFINITY
        for slot in range(slots):
            self.held[slot] = value_of(&self.problem, self.state.owner[slot], slot)

    def run(
        self, Py_ssize_t effort, double temperature, double smoothing, double subsidy_price,
        double eq1_penalty,
    ):
        """Try about `effort` links. Returns how often the state had no fault, as a share."""
        cdef Py_ssize_t agent, moves = 0, looks = 1, met, n = self.problem.n
        cdef Py_ssize_t interval = 1 + n // 8 + self.problem.slots // 256
        self.smoothed.smoothing, self.smoothed.subsidy_price = smoothing, subsidy_price
        self.smoothed.eq1_penalty = eq1_penalty
        with nogil:
            for agent in range(n):  # afresh, so that rounding does not build up
                self.standings[agent] = self._without(agent, -1)
            met = self._look()
            self.effort = 0
            while self.effort < effort:
                moves += self._try_chain(-temperature * self._exponential())
                if moves == interval:
                    met += self._look()
                    moves, looks = 0, looks + 1
            met += self._look()
        return met / (looks + 1.0)

    cdef bint _look(self) noexcept nogil:
        cdef Py_ssize_t agent
        self.effort += self.problem.n // 2
        refit(&self.smoothed, self.standings, self.problem.n)
        for agent in range(self.problem.n):
            self.scores[agent] = agent_score(&self.smoothed, self.standings[agent])
        if self.problem.n > FOCUS:
            self._refocus()
        return consider(&self.incumbent, &self.problem, &self.state, self.standings)

    cdef void _refocus(self) noexcept nogil:
        """Sample agents in proportion to their distance from the level."""
        cdef Py_ssize_t agent, k = 0
        cdef double passed = 0, total = 0, offset = draw_fraction(&self.seed)
        for agent in range(self.problem.n):
            total += fabs(self.standings[agent].worth - self.smoothed.level)
        for agent in range(self.problem.n):
            passed += fabs(self.standings[agent].worth - self.smoothed.level)
            while k < FOCUS and (k + offset) * total < FOCUS * passed:
                self.focus[k], k = agent, k + 1

    cdef inline Py_ssize_t _first_slot(self) noexcept nogil:
        cdef Py_ssize_t slot = -1, k = draw_below(&self.seed, 3 * FOCUS)
        if self.problem.n > FOCUS and k < FOCUS:
            slot = rotate(&self.bundles, self.focus[k])
        return slot if slot >= 0 else draw_below(&self.seed, self.problem.slots)

    cdef inline double _exponential(self) noexcept nogil:
        """Roughly exponential, from integer operations alone."""
        cdef uint64_t bits = draw(&self.seed)
        return 0.7 * (leading_zeros(bits | 1) + (bits & 0xFFFF) * (1.0 / 65536))

    cdef inline Link _propose(self, Py_ssize_t slot) noexcept nogil:
        """A taker: mostly from the front of the item's list, and now and then anyone at all."""
        cdef uint64_t bits = draw(&self.seed)
        cdef Py_ssize_t item = item_in(&self.problem, slot), agent
        cdef bint spare = not self.problem.complete
        cdef Py_ssize_t k = ((bits & 0xFFFF) * ((bits >> 16) & 0xFFFF) * self.agents.shape[1]) >> 32
        if self.agents[item, k] == self.state.owner[slot] and k + 1 < self.agents.shape[1]:
            k += 1
        if bits >> 61 and self.agents[item, k] >= 0:
            return Link(self.agents[item, k], -1, self.values[item, k])
        agent = draw_below(&self.seed, self.problem.n + spare * (self.problem.n // 2 + 1))
        agent = agent if agent < self.problem.n else NOBODY
        return Link(agent, -1, value_of(&self.problem, agent, slot))

    cdef bint _try_chain(self, double least) noexcept nogil:
        """Pass a slot on, let its taker pass one on, and so on, until a stop gains `least`."""
        cdef Link chain[LONGEST + 1]
        cdef Py_ssize_t k, size, taker, slot = self._first_slot()
        cdef Py_ssize_t first = self.state.owner[slot]
        cdef double gain = 0, opening
        chain[0] = Link(first, slot, 0)
        opening = self._gain_bound(chain[0])
        for size in range(1, LONGEST + 1):
            self.effort += 1
            chain[size] = self._propose(slot)
            taker, chain[0].value = chain[size].agent, 0
            for k in range(size):
                if chain[k].agent == taker:
                    return False
            if opening + gain + self._gain_bound(chain[size]) >= least:
                if self._may(taker, slot, NO_SLOT) and self._commit(chain, size + 1, least):
                    return True
            chain[size].slot = rotate(&self.bundles, taker)
            if chain[size].slot < 0 or not self._may(taker, slot, chain[size].slot):
                return False
            gain += self._gain_bound(chain[size])
            slot = chain[size].slot
            chain[0].value = value_of(&self.problem, first, slot)
            if gain + self._gain_bound(chain[0]) >= least:
                if self._may(first, slot, chain[0].slot):
                    if self._commit(chain, size + 1, least):
                        return True
        return False

    cdef inline bint _may(
        self, Py_ssize_t agent, Py_ssize_t taken, Py_ssize_t given
    ) noexcept nogil:
        return move_allowed(&self.problem, &self.state, agent, taken, given)

    cdef inline double _gain_bound(self, Link link) noexcept nogil:
        """The agent's gain, unless what it gives up is its largest item: then an upper bound."""
        if link.agent == NOBODY:
            return 0
        cdef Standing standing = with_item(self.standings[link.agent], link.value)
        if link.slot >= 0:
            standing.worth -= self.held[link.slot]
        return agent_score(&self.smoothed, standing) - self.scores[link.agent]

    cdef Standing _without(self, Py_ssize_t agent, Py_ssize_t left_out) noexcept nogil:
        cdef Standing standing = self.fixed[agent]
        cdef Py_ssize_t slot = self.bundles.head[agent], count = 0
        while slot >= 0:
            if slot != left_out:
                standing = with_item(standing, self.held[slot])
            slot, count = following(&self.bundles, agent, slot), count + 1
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
            gain += agent_score(&self.smoothed, after[k]) - self.scores[agent]
        self.effort += size
        if not gain >= least:
            return False
        for k in range(size):
            agent, slot = chain[k].agent, chain[k - 1 if k else size - 1].slot
            if slot >= 0:
                pass_on(&self.bundles, &self.state, slot, agent)
                self.held[slot] = chain[k].value
            if agent != NOBODY:
                self.standings[agent] = after[k]
                self.scores[agent] = agent_score(&self.smoothed, after[k])
        return True
