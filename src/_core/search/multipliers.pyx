"""Agents bid for items, at multipliers that fall as they gain and rise as they lose.

This is coordinate ascent on -sum(y_i exp(-u_i / temperature)), a soft minimum of the utilities.
Its slopes are the multipliers y of the best divisible allocation, and ties are shared out on the
way. Each agent bids at its multiplier less a small offset, so one that stays too rich sheds value.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t

from fairsub._core.bits cimport draw_below, prefetch
from fairsub._core.search.problem cimport NOBODY, Problem, item_in, problem_of
from fairsub._core.search.state cimport State, assign, may_take, state_of

cdef enum:
    UNIT_BIDDERS = 4

cdef double LEAST_MULTIPLIER = 1e-40


cdef inline double growth(double x) noexcept nogil:
    """Stands in for exp(x): close to it near 0, tamer far out, and the same on every CPU."""
    cdef double size = min(fabs(x), 1e3)
    cdef double factor = 1 + size * (1 + 0.5 * size)
    return factor if x >= 0 else 1 / factor


cdef class AscentSweeps:
    """`multipliers` and `utilities` (n,), `held` (slots,) and the state change in place.

    `held` is each slot's value to its owner, and `offsets` (n,) are taken off the multipliers.
    The utilities are drawn towards being in proportion to `portions` (n,), which have a mean of 1.
    A budget joins in as units that all value at `unit_value`; `units` (k,) holds their owners.
    """

    cdef list kept
    cdef Problem problem
    cdef State state
    cdef double[::1] multipliers, offsets, portions, utilities, held
    cdef public double[::1] ceilings  # (n,) for the multipliers, if any
    cdef int64_t[::1] units
    cdef double unit_value, coldness
    cdef bint constrained
    cdef uint64_t seed

    def __cinit__(
        self, problem, state, double[::1] multipliers, double[::1] offsets, double[::1] portions,
        double[::1] utilities, double[::1] held, int64_t[::1] units, double unit_value,
        uint64_t seed,
    ):
        self.kept, self.problem = [problem, state], problem_of(problem)
        self.state = state_of(&self.problem, state)
        self.multipliers, self.offsets, self.portions = multipliers, offsets, portions
        self.utilities, self.held = utilities, held
        self.units, self.unit_value, self.seed = units, unit_value, seed
        self.ceilings, self.constrained = None, bool(problem.constraints)

    def shift(self, const double[::1] excess, double temperature):
        """Lower the multipliers of agents with an `excess` (n,) of standing, and raise the rest."""
        cdef Py_ssize_t agent
        self.coldness = 1 / temperature
        for agent in range(self.problem.n):
            self.multipliers[agent] *= growth(max(min(-excess[agent] / temperature, 4), -4))
        self._rescale()

    def sweep(
        self, const int32_t[:, ::1] agents, const double[:, ::1] values,
        const int64_t[::1] starts, Py_ssize_t run,
    ):
        """Auction `run` slots from each of `starts` (k,), and units of the budget between them.

        `agents` and `values` (m, width) are each item's candidates.
        """
        cdef Py_ssize_t k, slot, leap, ahead, item, unit, since = 0, slots = self.problem.slots
        cdef Py_ssize_t units = self.units.shape[0]
        with nogil:
            for k in range(starts.shape[0]):
                leap = starts[min(k + 1, starts.shape[0] - 1)] - starts[k]
                for slot in range(starts[k], min(starts[k] + run, slots)):
                    ahead = min(slot + leap, slots - 1)  # the same place in the next run
                    item = item_in(&self.problem, ahead)
                    prefetch(&agents[item, 0])
                    prefetch(&values[item, 0])
                    prefetch(&self.held[ahead])
                    prefetch(self.state.owner + ahead)
                    item = item_in(&self.problem, slot)
                    self._auction(slot, &agents[item, 0], &values[item, 0], agents.shape[1])
                    if units:
                        for unit in range(slot * units // slots, (slot + 1) * units // slots):
                            self._auction_unit(unit)
                since += run
                if since > 2 * self.problem.n + 32:
                    since = 0
                    self._rescale()
            self._rescale()

    cdef inline void _auction(
        self, Py_ssize_t slot, const int32_t* agents, const double* values, Py_ssize_t width
    ) noexcept nogil:
        cdef Py_ssize_t k, agent, chosen = -1, owner = self.state.owner[slot]
        cdef double bid, top = -INFINITY if self.problem.complete else 0
        if owner != NOBODY:
            top = (self.multipliers[owner] - self.offsets[owner]) * self.held[slot]
        for k in range(width):
            agent = agents[k]
            if agent < 0:
                break
            bid = (self.multipliers[agent] - self.offsets[agent]) * values[k]
            if bid > top and agent != owner:
                if not self.constrained or may_take(&self.problem, &self.state, agent, slot):
                    chosen, top = k, bid
        if chosen >= 0 and self._trade(owner, self.held[slot], agents[chosen], values[chosen]):
            assign(&self.problem, &self.state, slot, agents[chosen])
            self.held[slot] = values[chosen]

    cdef inline void _auction_unit(self, Py_ssize_t unit) noexcept nogil:
        cdef Py_ssize_t _k, agent, chosen = draw_below(&self.seed, self.problem.n)
        for _k in range(UNIT_BIDDERS):
            agent = draw_below(&self.seed, self.problem.n)
            if self.multipliers[agent] > self.multipliers[chosen]:
                chosen = agent
        if self._trade(self.units[unit], self.unit_value, chosen, self.unit_value):
            self.units[unit] = chosen

    cdef inline bint _trade(
        self, Py_ssize_t giver, double lost, Py_ssize_t taker, double gained
    ) noexcept nogil:
        """Make the trade if it raises the soft minimum, that is, lowers the multipliers' sum."""
        cdef double* y = &self.multipliers[0]
        cdef double risen, offset, cost, gain = gained / self.portions[taker]
        cdef double fallen = y[taker] * growth(-gain * self.coldness)
        if giver != NOBODY:
            risen = y[giver] * growth(lost / self.portions[giver] * self.coldness)
            offset = (self.offsets[taker] * gained - self.offsets[giver] * lost) * self.coldness
            cost = (risen - y[giver]) * self.portions[giver] + offset
            if giver == taker or cost >= (y[taker] - fallen) * self.portions[taker]:
                return False
            y[giver] = risen
            self.utilities[giver] -= lost
        y[taker] = min(fallen, 1e100)
        self.utilities[taker] += gained
        return True

    cdef void _rescale(self) noexcept nogil:
        """Keep the mean multiplier at 1."""
        cdef Py_ssize_t agent
        cdef double total = LEAST_MULTIPLIER
        for agent in range(self.problem.n):
            total += self.multipliers[agent]
        total = self.problem.n / total
        for agent in range(self.problem.n):
            self.multipliers[agent] = max(LEAST_MULTIPLIER, self.multipliers[agent] * total)
            if self.ceilings is not None:
                self.multipliers[agent] = min(self.multipliers[agent], self.ceilings[agent])
