"""Min-conflicts search with constraint weighting, for the limits that a flow cannot keep.

Counts and clashes may be broken on the way. Each broken one looks for the pass or swap that most
lowers the weighted violation, and gains weight if there is none, until the others give way.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from fairsub._core.bits cimport draw_below, draw_fraction
from fairsub._core.search.bundles cimport Bundles, bundles_of, pass_on, rotate
from fairsub._core.search.pairs cimport Lists, entry, find, has_pair, length, lists_of
from fairsub._core.search.problem cimport (
    NO_COUNTER, NO_SLOT, NOBODY, Problem, counter_of, first_slot, item_in, problem_of, value_of
)
from fairsub._core.search.state cimport State, assign, holds, is_open, state_of

cdef enum:
    TRIES = 48  # passes that are compared for one violation
    SWAPS = 8  # slots of the taker that are tried in return for each

cdef struct Move:
    Py_ssize_t slot, taker  # what passes, and to whom
    Py_ssize_t back  # the slot that the taker passes in return, or NO_SLOT
    double cost  # the change in the weighted violation, and in what breaks ties


cdef class Conflicts:
    """Changes a state in place that keeps the constraints on single pairs.

    `takers` lists each item's allowed agents, or is None. `counted` lists each quota's items.
    Losing a previous pair costs `keep_price`, where a violation starts at 1.
    """

    cdef list kept
    cdef Problem problem
    cdef State state
    cdef Bundles bundles
    cdef Lists takers, counted
    cdef vector[int32_t] links
    cdef vector[double] load_weights, item_weights, clash_weights, counter_weights
    cdef double keep_price
    cdef Move best
    cdef Py_ssize_t effort, quotas
    cdef uint64_t seed

    def __cinit__(self, problem, state, takers, counted, double keep_price, uint64_t seed):
        self.kept, self.problem = [problem, state, takers, counted], problem_of(problem)
        self.state, self.seed, self.keep_price = state_of(&self.problem, state), seed, keep_price
        self.takers, self.counted = lists_of(takers), lists_of(counted)
        self.quotas = 0 if counted is None else len(counted.starts) - 1
        self.links.resize(self.problem.n + 1 + 2 * self.problem.slots)
        self.bundles = bundles_of(&self.problem, &self.state, self.links.data())
        self.load_weights.assign(self.problem.n, 1)
        self.item_weights.assign(self.problem.matrix.m, 1)
        self.clash_weights.assign(self.problem.matrix.m, 0.5)
        self.counter_weights.assign(self.problem.quotas.counters, 1)

    def run(self, Py_ssize_t effort):
        """Sweep over the violations for about this much work. True if none is left."""
        cdef Py_ssize_t found = 1
        self.effort = effort
        with nogil:
            while found and self.effort > 0:
                self.effort -= self.problem.slots + self.problem.quotas.counters + self.problem.n
                found = self._mend_clashes()
                found += self._mend_quotas()
                found += self._mend_loads()
                found += self._mend_items()
        return not found

    cdef Py_ssize_t _mend_clashes(self) noexcept nogil:
        cdef Py_ssize_t slot, item, _k, found = 0
        for slot in range(self.problem.slots if self.problem.clashes.starts else 0):
            item = item_in(&self.problem, slot)
            if self.state.owner[slot] != NOBODY and self._clashing(self.state.owner[slot], item):
                found += 1
                self.best.cost = INFINITY
                for _k in range(TRIES):
                    self._try(slot, self._any_taker(item))
                self._settle(&self.clash_weights[item])
        return found

    cdef Py_ssize_t _mend_loads(self) noexcept nogil:
        cdef Py_ssize_t agent, slot, _k, found = 0
        cdef int64_t load
        for agent in range(self.problem.n):
            load = self.state.loads[agent]
            if not self._load_violation(agent, load):
                continue
            found += 1
            self.best.cost = INFINITY
            for _k in range(TRIES):
                if self.problem.minimums and load < self.problem.minimums[agent]:
                    self._try(self._any_slot(self._any_item(agent)), agent)
                else:
                    slot = rotate(&self.bundles, agent)
                    self._try(slot, self._any_taker(item_in(&self.problem, slot)))
            self._settle(&self.load_weights[agent])
        return found

    cdef Py_ssize_t _mend_items(self) noexcept nogil:
        """Find holders for the copies that must have one."""
        cdef Py_ssize_t slot, item, _k, found = 0
        for slot in range(self.problem.slots):
            item = item_in(&self.problem, slot)
            if self.state.owner[slot] == NOBODY and self._wanted(item):
                found += 1
                self.best.cost = INFINITY
                for _k in range(TRIES):
                    self._try(slot, self._any_taker(item))
                self._settle(&self.item_weights[item])
        return found

    cdef Py_ssize_t _mend_quotas(self) noexcept nogil:
        cdef const int64_t* firsts = self.problem.quotas.first_counters
        cdef Py_ssize_t quota, counter, _k, found = 0
        for quota in range(self.quotas):
            for counter in range(firsts[quota], firsts[quota + 1]):
                if self._counter_violation(counter, self.state.counts[counter]):
                    found += 1
                    self.best.cost = INFINITY
                    for _k in range(TRIES if length(&self.counted, quota) else 0):
                        self._try_for(quota, counter)
                    self._settle(&self.counter_weights[counter])
        return found

    cdef void _try_for(self, Py_ssize_t quota, Py_ssize_t counter) noexcept nogil:
        """Give one of the counter's agents one of its items, or take one away."""
        cdef const Lists* agents = &self.problem.quotas.agents
        cdef Py_ssize_t _k, slot, agent = counter - self.problem.quotas.first_counters[quota]
        if self.problem.quotas.together[quota]:
            agent = draw_below(&self.seed, length(agents, quota) or self.problem.n)
        if length(agents, quota):
            agent = entry(agents, quota, agent)
        if self.state.counts[counter] < self.problem.quotas.least[counter]:
            slot = self._any_slot(self._one_of(&self.counted, quota))
            self._try(slot, agent)
            return
        for _k in range(self.state.loads[agent]):
            slot = rotate(&self.bundles, agent)
            self.effort -= 1
            if find(&self.counted, quota, item_in(&self.problem, slot)) >= 0:
                self._try(slot, self._any_taker(item_in(&self.problem, slot)))
                return

    cdef inline Py_ssize_t _one_of(self, const Lists* lists, Py_ssize_t which) noexcept nogil:
        cdef Py_ssize_t count = length(lists, which)
        return entry(lists, which, draw_below(&self.seed, count)) if count else -1

    cdef inline Py_ssize_t _any_item(self, Py_ssize_t agent) noexcept nogil:
        if self.problem.allowed.given:
            return self._one_of(&self.problem.allowed.rows, agent)
        return draw_below(&self.seed, self.problem.matrix.m)

    cdef inline Py_ssize_t _any_slot(self, Py_ssize_t item) noexcept nogil:
        if item < 0:
            return NO_SLOT
        cdef Py_ssize_t first = first_slot(&self.problem, item)
        cdef Py_ssize_t count = first_slot(&self.problem, item + 1) - first
        return first + draw_below(&self.seed, count) if count else NO_SLOT

    cdef inline Py_ssize_t _any_taker(self, Py_ssize_t item) noexcept nogil:
        if not self.problem.complete and draw_below(&self.seed, 4) == 0:
            return NOBODY
        if self.takers.starts:
            return self._one_of(&self.takers, item)
        return draw_below(&self.seed, self.problem.n)

    cdef void _try(self, Py_ssize_t slot, Py_ssize_t taker) noexcept nogil:
        """Price passing the slot to the taker, alone and in return for a few of the taker's."""
        self.effort -= 1
        if slot == NO_SLOT or not self._may_pass(slot, taker):
            return
        cdef Py_ssize_t _k, back, giver = self.state.owner[slot]
        cdef double cost = self._pass(slot, taker) + 0.01 * draw_fraction(&self.seed)
        self._note(Move(slot, taker, NO_SLOT, cost))
        cdef Py_ssize_t others = SWAPS if taker == NOBODY else self.state.loads[taker] - 1
        for _k in range(min(others, <Py_ssize_t>SWAPS)):
            back = rotate(&self.bundles, taker)
            if back != NO_SLOT and self._may_pass(back, giver):
                self._note(Move(slot, taker, back, cost + self._pass(back, giver)))
                assign(&self.problem, &self.state, back, taker)
        assign(&self.problem, &self.state, slot, giver)

    cdef inline void _note(self, Move move) noexcept nogil:
        if move.cost < self.best.cost:
            self.best = move

    cdef void _settle(self, double* weight) noexcept nogil:
        """Make the best move if it does no harm. Unless it helps, the violation gains weight."""
        cdef Py_ssize_t giver
        if self.best.cost > -0.25:
            weight[0] += 1
        if self.best.cost < 0.25:
            giver = self.state.owner[self.best.slot]
            pass_on(&self.bundles, &self.problem, &self.state, self.best.slot, self.best.taker)
            if self.best.back != NO_SLOT:
                pass_on(&self.bundles, &self.problem, &self.state, self.best.back, giver)

    cdef inline bint _may_pass(self, Py_ssize_t slot, Py_ssize_t taker) noexcept nogil:
        cdef Py_ssize_t giver = self.state.owner[slot], item = item_in(&self.problem, slot)
        if giver != NOBODY and has_pair(&self.problem.assigned, giver, item):
            return False
        if taker == NOBODY:
            return giver != NOBODY
        return is_open(&self.problem, &self.state, taker, item)

    cdef double _pass(self, Py_ssize_t slot, Py_ssize_t taker) noexcept nogil:
        """Pass the slot on in the state but not in the bundles, and return what that costs."""
        cdef Py_ssize_t giver = self.state.owner[slot], kept = self.state.kept
        cdef double cost = 0.05 * value_of(&self.problem, giver, slot)
        cost -= 0.05 * value_of(&self.problem, taker, slot)
        assign(&self.problem, &self.state, slot, NOBODY)
        cost += self._holding(taker, slot) - self._holding(giver, slot)
        assign(&self.problem, &self.state, slot, taker)
        self.effort -= 4
        return cost + self.keep_price * (kept - self.state.kept)

    cdef double _holding(self, Py_ssize_t agent, Py_ssize_t slot) noexcept nogil:
        """What the weighted violation would rise by if the agent took the slot, which is free."""
        cdef Py_ssize_t k, counter, item = item_in(&self.problem, slot)
        if agent == NOBODY:
            return self.item_weights[item] * self._wanted(item)
        cdef int64_t count = self.state.loads[agent]
        cdef double rise = self._load_violation(agent, count + 1)
        rise -= self._load_violation(agent, count)
        rise = rise * self.load_weights[agent] + self._clashing(agent, item)
        for k in range(length(&self.problem.quotas.of_item, item)):
            counter = counter_of(&self.problem.quotas, agent, item, k)
            if counter != NO_COUNTER:
                count = self.state.counts[counter]
                rise += self.counter_weights[counter] * (
                    self._counter_violation(counter, count + 1)
                    - self._counter_violation(counter, count)
                )
        return rise

    cdef inline bint _wanted(self, Py_ssize_t item) noexcept nogil:
        """Whether a free copy of the item needs a holder."""
        if self.problem.required:
            return self.state.handed[item] < self.problem.required[item]
        return self.problem.complete

    cdef inline double _clashing(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
        cdef Py_ssize_t k, rival
        cdef double weight = 0
        self.effort -= length(&self.problem.clashes, item) // 4
        for k in range(length(&self.problem.clashes, item)):
            rival = entry(&self.problem.clashes, item, k)
            if holds(&self.problem, &self.state, agent, rival):
                weight += self.clash_weights[item] + self.clash_weights[rival]
        return weight

    cdef inline int64_t _load_violation(self, Py_ssize_t agent, int64_t load) noexcept nogil:
        if self.problem.capacities and load > self.problem.capacities[agent]:
            return load - self.problem.capacities[agent]
        return max(self.problem.minimums[agent] - load, 0) if self.problem.minimums else 0

    cdef inline int64_t _counter_violation(self, Py_ssize_t counter, int64_t count) noexcept nogil:
        cdef int64_t over = count - self.problem.quotas.most[counter]
        return over if over > 0 else max(self.problem.quotas.least[counter] - count, 0)
