"""Agents bid for items, at weights that fall as they gain and rise as they lose.

This is coordinate ascent on -sum(y_i exp(-u_i / slack)), a softened minimum of the utilities. Its
slopes are the weights y of the best divisible allocation, and ties are shared out on the way.
Each agent bids at its weight less a small toll, so one that stays too rich comes to shed value.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t

from fairsub._core.bits cimport draw_below, prefetch
from fairsub._core.board cimport NOBODY, Board, board_of, hand, item_in, may_take

cdef enum:
    COIN_BIDDERS = 4

cdef double LEAST_WEIGHT = 1e-40


cdef inline double growth(double x) noexcept nogil:
    """Stands in for exp(x): close to it near 0, tamer far out, and the same on every CPU."""
    cdef double size = min(fabs(x), 1e3)
    cdef double factor = 1 + size * (1 + 0.5 * size)
    return factor if x >= 0 else 1 / factor


cdef class Bidding:
    """`weights` and `utilities` (n,), `held` (slots,) and the board's owners change in place.

    `held` is each slot's value to its owner. A budget is `coins`: items that all value at `coin`.
    """

    cdef object source
    cdef Board board
    cdef double[::1] weights, tolls, utilities, held
    cdef public double[::1] ceilings  # for the weights, if any
    cdef int64_t[::1] coins
    cdef double coin, stiffness
    cdef uint64_t seed

    def __cinit__(self, source, weights, tolls, utilities, held, coins, double coin, uint64_t seed):
        self.source, self.board = source, board_of(source)
        self.weights, self.tolls, self.utilities, self.held = weights, tolls, utilities, held
        self.coins, self.coin, self.seed = coins, coin, seed
        self.ceilings = None

    def lean(self, const double[::1] excess, double slack):
        """Lower the weights of agents whose utilities are in `excess`, and raise the others."""
        cdef Py_ssize_t agent
        self.stiffness = 1 / slack
        for agent in range(self.board.n):
            self.weights[agent] *= growth(max(min(-excess[agent] / slack, 4), -4))
        self._rescale()

    def sweep(
        self, const int32_t[:, ::1] agents, const double[:, ::1] values,
        const int64_t[::1] starts, Py_ssize_t run,
    ):
        """Put up `run` slots from each of `starts` to their listed agents, and coins between."""
        cdef Py_ssize_t k, slot, leap, ahead, item, coin, since = 0, slots = self.board.slots
        cdef Py_ssize_t coins = self.coins.shape[0]
        with nogil:
            for k in range(starts.shape[0]):
                leap = starts[min(k + 1, starts.shape[0] - 1)] - starts[k]
                for slot in range(starts[k], min(starts[k] + run, slots)):
                    ahead = min(slot + leap, slots - 1)  # the same place in the next run
                    item = item_in(&self.board, ahead)
                    prefetch(&agents[item, 0])
                    prefetch(&values[item, 0])
                    prefetch(&self.held[ahead])
                    prefetch(self.board.owner + ahead)
                    item = item_in(&self.board, slot)
                    self._put_up(slot, &agents[item, 0], &values[item, 0], agents.shape[1])
                    if coins:
                        for coin in range(slot * coins // slots, (slot + 1) * coins // slots):
                            self._put_up_coin(coin)
                since += run
                if since > 2 * self.board.n + 32:
                    since = 0
                    self._rescale()
            self._rescale()

    cdef inline void _put_up(
        self, Py_ssize_t slot, const int32_t* agents, const double* values, Py_ssize_t width
    ) noexcept nogil:
        cdef Py_ssize_t k, agent, chosen = -1, owner = self.board.owner[slot]
        cdef double bid, top = -INFINITY if self.board.complete else 0
        if owner != NOBODY:
            top = (self.weights[owner] - self.tolls[owner]) * self.held[slot]
        for k in range(width):
            agent = agents[k]
            if agent < 0:
                break
            bid = (self.weights[agent] - self.tolls[agent]) * values[k]
            if bid > top and agent != owner and may_take(&self.board, agent, slot):
                chosen, top = k, bid
        if chosen >= 0 and self._trade(owner, self.held[slot], agents[chosen], values[chosen]):
            hand(&self.board, slot, agents[chosen])
            self.held[slot] = values[chosen]

    cdef inline void _put_up_coin(self, Py_ssize_t coin) noexcept nogil:
        cdef Py_ssize_t _k, agent, chosen = draw_below(&self.seed, self.board.n)
        for _k in range(COIN_BIDDERS):
            agent = draw_below(&self.seed, self.board.n)
            if self.weights[agent] > self.weights[chosen]:
                chosen = agent
        if self._trade(self.coins[coin], self.coin, chosen, self.coin):
            self.coins[coin] = chosen

    cdef inline bint _trade(
        self, Py_ssize_t giver, double lost, Py_ssize_t taker, double gained
    ) noexcept nogil:
        """Make the trade if it raises the softened minimum, that is, lowers the weights' sum."""
        cdef double fallen = self.weights[taker] * growth(-gained * self.stiffness), risen, toll
        if giver != NOBODY:
            risen = self.weights[giver] * growth(lost * self.stiffness)
            toll = (self.tolls[taker] * gained - self.tolls[giver] * lost) * self.stiffness
            if giver == taker or risen - self.weights[giver] + toll >= self.weights[taker] - fallen:
                return False
            self.weights[giver] = risen
            self.utilities[giver] -= lost
        self.weights[taker] = min(fallen, 1e100)
        self.utilities[taker] += gained
        return True

    cdef void _rescale(self) noexcept nogil:
        """Keep the mean weight at 1."""
        cdef Py_ssize_t agent
        cdef double total = LEAST_WEIGHT
        for agent in range(self.board.n):
            total += self.weights[agent]
        total = self.board.n / total
        for agent in range(self.board.n):
            self.weights[agent] = max(LEAST_WEIGHT, self.weights[agent] * total)
            if self.ceilings is not None:
                self.weights[agent] = min(self.weights[agent], self.ceilings[agent])
