"""Finding owners for the slots that are left over, by moving others out of the way."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from fairsub._core.bits cimport draw_below
from fairsub._core.search.bundles cimport Bundles, bundles_of, following, pass_on, rotate
from fairsub._core.search.problem cimport (
    NO_SLOT, NOBODY, Problem, State, has_room, is_barred, item_in, problem_of, slot_held, state_of
)

import numpy as np


cdef class Placement:
    """Changes the state in place."""

    cdef list kept
    cdef Problem problem
    cdef State state
    cdef Bundles bundles
    cdef int32_t[::1] memory
    cdef int64_t[::1] queue, offered  # agents in the order reached; the slot offered to each
    cdef Py_ssize_t reached
    cdef uint64_t seed

    def __cinit__(self, problem, state, uint64_t seed):
        self.kept, self.seed = [problem, state], seed
        self.problem, self.state = problem_of(problem), state_of(state)
        self.memory = np.empty(self.problem.n + 1 + 2 * self.problem.slots, np.int32)
        self.bundles = bundles_of(&self.problem, &self.state, &self.memory[0])
        self.queue = np.arange(self.problem.n, dtype=np.int64)
        self.offered = np.empty(self.problem.n, np.int64)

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
                passed = self.bundles.head[giver]
                while passed >= 0 and taker == NOBODY and self.reached < self.problem.n:
                    taker = self._offer(passed)
                    passed = following(&self.bundles, giver, passed)
            while taker != NOBODY:
                giver = self.state.owner[self.offered[taker]]
                pass_on(&self.bundles, &self.state, self.offered[taker], taker)
                taker = giver
        return np.array(self.queue[:self.reached]) if self.state.owner[slot] == NOBODY else None

    cdef inline bint _has_room(self, Py_ssize_t agent) noexcept nogil:
        return has_room(&self.problem, &self.state, agent)

    cdef inline bint _is_open(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
        """Whether the agent could take the item, if it gave others up."""
        if is_barred(&self.problem, agent, item):
            return False
        return slot_held(&self.problem, &self.state, agent, item) == NO_SLOT

    cdef Py_ssize_t _offer(self, Py_ssize_t slot) noexcept nogil:
        """Reach the new agents who may hold the slot, up to the first who has room for it."""
        cdef Py_ssize_t k, agent, unseen = self.problem.n - self.reached
        if unseen:  # A new first choice each time, so that no one agent collects all.
            k = self.reached + draw_below(&self.seed, unseen)
            self.queue[k], self.queue[self.reached] = self.queue[self.reached], self.queue[k]
        for k in range(self.reached, self.problem.n):
            agent = self.queue[k]
            if self._is_open(agent, item_in(&self.problem, slot)):
                self.queue[k], self.queue[self.reached] = self.queue[self.reached], agent
                self.reached += 1
                self.offered[agent] = slot
                if self._has_room(agent):
                    return agent
        return NOBODY

    def min_conflicts(self, Py_ssize_t effort):
        """With clashes: force slots in where they evict the fewest. True if all are placed."""
        cdef Py_ssize_t slot, agent
        with nogil:
            while effort > 0 and self.bundles.head[NOBODY] >= 0:
                slot = rotate(&self.bundles, NOBODY)
                agent = self._least_conflicts(slot, &effort)
                if agent != NOBODY:
                    self._evict(agent, item_in(&self.problem, slot), True)
                    if not self._has_room(agent):
                        pass_on(&self.bundles, &self.state, rotate(&self.bundles, agent), NOBODY)
                    pass_on(&self.bundles, &self.state, slot, agent)
        return self.bundles.head[NOBODY] < 0

    cdef Py_ssize_t _least_conflicts(self, Py_ssize_t slot, Py_ssize_t* effort) noexcept nogil:
        cdef Py_ssize_t agent, conflicts, least = 0, chosen = NOBODY
        cdef Py_ssize_t item = item_in(&self.problem, slot)
        cdef Py_ssize_t noise = 3072 if draw_below(&self.seed, 64) == 0 else 1024
        effort[0] -= self.problem.n * (
            1 + self.problem.first_clashes[item + 1] - self.problem.first_clashes[item]
        )
        for agent in range(self.problem.n):
            if not self._is_open(agent, item):
                continue
            if not self._has_room(agent) and self.bundles.head[agent] < 0:
                continue
            conflicts = self._evict(agent, item, False) or not self._has_room(agent)
            conflicts = 1024 * conflicts + draw_below(&self.seed, noise)
            if chosen == NOBODY or conflicts < least:
                chosen, least = agent, conflicts
        return chosen

    cdef Py_ssize_t _evict(self, Py_ssize_t agent, Py_ssize_t item, bint really) noexcept nogil:
        """Count the agent's slots that clash with the item, and if `really` take them away."""
        cdef Py_ssize_t k, rival, count = 0
        for k in range(self.problem.first_clashes[item], self.problem.first_clashes[item + 1]):
            rival = slot_held(&self.problem, &self.state, agent, self.problem.clashing[k])
            count += rival >= 0
            if rival >= 0 and really:
                pass_on(&self.bundles, &self.state, rival, NOBODY)
        return count
