"""Bringing the agents of a sparse matrix of goods to just below one level, one after another.

A single trade moves two agents by a whole item each, so a local search cannot come much closer to
the level than half an item. Here each agent in turn solves a small knapsack problem over the items
that it could take or give, and leaves the disturbance to agents whose turn is still to come.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from fairsub._core.bits cimport prefetch, scramble
from fairsub._core.matrix cimport locate, stored_real
from fairsub._core.search.problem cimport NOBODY, Problem, problem_of, share_of

import numpy as np

cdef enum:
    OPTIONS = 24  # the cheapest items to take, and as many to give; all must fit in 64 bits
    BINS = 192  # the knapsack keeps one bundle for each of this many ranges of worth
    ATTEMPTS = 16  # the most knapsacks for an agent who is far from the level
    PROBES = 16  # agents asked in the search for one who has no use for an item
    AHEAD = 16  # entries of a row between fetching an item's owner and using it

cdef double OVERSHOOT_PRICE = 1000  # for passing the level after one's turn, and for each unit

cdef struct Trade:
    double cost  # to all agents, apart from where it leaves the one whose turn it is
    double change  # in that agent's utility
    double value  # of the item to its new owner
    Py_ssize_t item, taker

cdef struct Choice:
    double cost, change  # the sums over its trades
    uint64_t trades  # a bit for each


cdef inline void shortlist(Trade* trades, Trade trade) noexcept nogil:
    """Keep the OPTIONS cheapest trades, in order."""
    cdef Py_ssize_t at = OPTIONS - 1
    if trade.cost >= trades[at].cost:
        return
    while at and trades[at - 1].cost > trade.cost:
        trades[at] = trades[at - 1]
        at -= 1
    trades[at] = trade


cdef class KnapsackBalancing:
    """It changes `owner` (m,) in place. Every item has an owner, and there are no constraints.

    `agents` and `values` (m, width) are each item's candidates. A unit of utility is worth an
    agent's entry in `multipliers` (n,). Ending below the `level` costs `price` more for each unit,
    and any distance from it costs `stiffness` times its square.
    """

    cdef object source
    cdef Problem problem
    cdef int64_t[::1] owner
    cdef const int32_t[:, ::1] agents
    cdef const double[:, ::1] values
    cdef const double[::1] multipliers
    cdef double[::1] held  # (m,) each item's value to its owner
    cdef double[::1] excess  # (n,) of each utility over what the level allows
    cdef uint8_t[::1] done  # (n,) whose turn has come
    cdef double typical, price, stiffness

    def __cinit__(
        self, problem, int64_t[::1] owner, const int32_t[:, ::1] agents,
        const double[:, ::1] values, const double[::1] multipliers, double level, double typical,
        double price, double stiffness,
    ):
        cdef Py_ssize_t agent, position, item
        self.source, self.problem, self.owner = problem, problem_of(problem), owner
        self.agents, self.values, self.multipliers = agents, values, multipliers
        self.typical, self.price, self.stiffness = typical, price, stiffness / typical
        self.held, self.excess = np.zeros(owner.shape[0]), -level * problem.shares
        self.done = np.zeros(self.problem.n, np.uint8)
        cdef const int64_t* starts = self.problem.matrix.starts
        with nogil:
            for agent in range(self.problem.n):
                for position in range(starts[agent], starts[agent + 1]):
                    item = self.problem.matrix.columns[position]
                    if owner[item] == agent:
                        self.held[item] = self._value(position)
                        self.excess[agent] += self.held[item]

    def take_turns(self, const int64_t[::1] order):
        """Give these agents their turns."""
        cdef Py_ssize_t k, _attempt
        with nogil:
            for k in range(order.shape[0]):
                self.done[order[k]] = True
                for _attempt in range(ATTEMPTS):
                    if not self._improve(order[k]) or -self.typical < self.excess[order[k]] <= 0:
                        break

    cdef inline double _value(self, Py_ssize_t position) noexcept nogil:
        return stored_real(&self.problem.matrix, position) * self.problem.scale

    cdef inline double _charge(self, Py_ssize_t agent, double excess) noexcept nogil:
        """What it costs that the agent stands this far above the level."""
        cdef double charge = self.stiffness * excess * excess / share_of(&self.problem, agent)
        if not self.done[agent]:
            return charge
        if excess > 0:
            return OVERSHOOT_PRICE * (self.typical + excess)
        return charge - self.price * excess

    cdef inline double _cost(self, Py_ssize_t agent, double change) noexcept nogil:
        """What it costs to change the utility of an agent whose turn it is not."""
        cdef double excess = self.excess[agent]
        cdef double charge = self._charge(agent, excess + change) - self._charge(agent, excess)
        return charge - self.multipliers[agent] * change

    cdef Trade _best_gift(self, Py_ssize_t giver, Py_ssize_t item, double limit) noexcept nogil:
        """The cheapest way to pass an item on. An agent with no use for it is not disturbed."""
        cdef double lost = self.multipliers[giver] * self.held[item], cost
        cdef Trade best = Trade(INFINITY, -self.held[item], 0, item, NOBODY)
        cdef Py_ssize_t k, agent
        for k in range(self.agents.shape[1]):
            agent = self.agents[item, k]
            if agent >= 0 and agent != giver:
                cost = lost + self._cost(agent, self.values[item, k])
                if cost < best.cost:
                    best.cost, best.value, best.taker = cost, self.values[item, k], agent
        if lost < min(best.cost, limit):
            for k in range(PROBES):
                agent = scramble(item * PROBES + k) % self.problem.n
                if locate(&self.problem.matrix, agent, item) < 0:
                    return Trade(lost, -self.held[item], 0, item, agent)
        return best

    cdef void _list_trades(self, Py_ssize_t agent, Trade* takes, Trade* gifts) noexcept nogil:
        cdef const int32_t* columns = self.problem.matrix.columns
        cdef Py_ssize_t k, position, item, end = self.problem.matrix.starts[agent + 1]
        cdef double value, cost
        for k in range(OPTIONS):
            takes[k].cost = gifts[k].cost = INFINITY
        for position in range(self.problem.matrix.starts[agent], end):
            item = columns[min(position + AHEAD, end - 1)]
            prefetch(&self.owner[item])
            prefetch(&self.held[item])
            item, value = columns[position], self._value(position)
            if not value:
                continue
            if self.owner[item] == agent:
                shortlist(gifts, self._best_gift(agent, item, gifts[OPTIONS - 1].cost))
            else:
                cost = self._cost(self.owner[item], -self.held[item])
                cost -= self.multipliers[agent] * value
                shortlist(takes, Trade(cost, value, value, item, agent))

    cdef bint _improve(self, Py_ssize_t agent) noexcept nogil:
        """Make the cheapest set of trades, and say whether it had any."""
        cdef Trade trades[2 * OPTIONS]
        cdef Py_ssize_t k
        self._list_trades(agent, trades, trades + OPTIONS)
        cdef uint64_t chosen = self._knapsack(agent, trades)
        for k in range(2 * OPTIONS):
            if (chosen >> k) & 1:
                self.excess[self.owner[trades[k].item]] -= self.held[trades[k].item]
                self.excess[trades[k].taker] += trades[k].value
                self.owner[trades[k].item] = trades[k].taker
                self.held[trades[k].item] = trades[k].value
        return chosen != 0

    cdef uint64_t _knapsack(self, Py_ssize_t agent, const Trade* trades) noexcept nogil:
        """Dynamic programming over the change in utility, with takes and gifts in turn."""
        cdef Choice table[BINS]
        cdef Choice before[BINS]
        cdef Py_ssize_t turn, k, source, target
        cdef double excess = self.excess[agent], change, cost, least = INFINITY
        cdef double margin = 1.5 * self.typical
        for k in range(2 * OPTIONS):
            if trades[k].cost < INFINITY and k % OPTIONS < 4:  # Its items may be unusually large.
                margin = max(margin, 1.25 * fabs(trades[k].change))
        cdef double lowest = min(-excess, 0.0) - margin
        cdef double per_unit = BINS / (fabs(excess) + 2 * margin), place
        cdef uint64_t chosen = 0
        for k in range(BINS):
            table[k] = Choice(INFINITY, 0, 0)
        table[min(<Py_ssize_t>(-lowest * per_unit), BINS - 1)].cost = 0
        for turn in range(2 * OPTIONS):
            k = turn // 2 + turn % 2 * OPTIONS
            if trades[k].cost == INFINITY:
                continue
            before = table
            for source in range(BINS):
                cost = before[source].cost + trades[k].cost
                change = before[source].change + trades[k].change
                place = (change - lowest) * per_unit
                if 0 <= place < BINS:
                    target = <Py_ssize_t>place
                    if cost < table[target].cost:
                        table[target] = Choice(cost, change, before[source].trades | 1ULL << k)
        for k in range(BINS):
            cost = table[k].cost + self._charge(agent, excess + table[k].change)
            if cost < least:
                least, chosen = cost, table[k].trades
        return chosen
