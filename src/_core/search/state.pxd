"""Who holds which slot, and the one test of whether the constraints allow a move."""

from libc.stdint cimport int64_t, uint64_t

from fairsub._core.arrays cimport as_bits, as_int64
from fairsub._core.bits cimport has_bit
from fairsub._core.search.pairs cimport entry, has_pair, length
from fairsub._core.search.problem cimport (
    NO_COUNTER, NO_SLOT, NOBODY, Problem, counter_of, first_slot, is_barred, item_in, weight_of
)

cdef struct State:
    int64_t* owner  # (slots,)
    int64_t* loads  # (n,) how many slots each agent holds
    int64_t* handed  # (m,) how many copies of each item are held; NULL unless some are required
    int64_t* counts  # (counters,) of the quotas
    uint64_t* holdings  # a bit for each agent and item; NULL where looking at the slots will do
    Py_ssize_t kept  # how many of the previous pairs are held

cdef struct Link:
    # One agent's part in a move. No agent has two.
    Py_ssize_t agent  # or NOBODY
    Py_ssize_t taken, given  # the slot that it gains and the one that it loses, or NO_SLOT


cdef inline State state_of(const Problem* problem, source) except *:
    """View a `fairsub._valuations.problem.State`, and count what its owners hold."""
    cdef Py_ssize_t slot
    cdef State state = State(
        as_int64(source.owner), as_int64(source.loads), as_int64(source.handed),
        as_int64(source.counts), as_bits(source.holdings), 0,
    )
    source.clear_counts()
    for slot in range(problem.slots):
        count_slot(problem, &state, state.owner[slot], slot, 1)
    return state


cdef inline bint holds(
    const Problem* problem, const State* state, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    cdef Py_ssize_t slot
    if state.holdings:
        return has_bit(state.holdings, agent * problem.matrix.m + item)
    for slot in range(first_slot(problem, item), first_slot(problem, item + 1)):
        if state.owner[slot] == agent:
            return True
    return False


cdef inline bint is_open(
    const Problem* problem, const State* state, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    """Whether the agent could take a copy of the item, if it gave other items up."""
    return not holds(problem, state, agent, item) and not is_barred(problem, agent, item)


cdef inline bint link_allowed(const Problem* problem, const State* state, Link link) noexcept nogil:
    """The part of `move_allowed` that concerns one agent, quotas aside."""
    cdef Py_ssize_t k, rival, item, leaving = -1, agent = link.agent
    if agent == NOBODY:
        if link.taken == NO_SLOT or not problem.required:
            return link.taken == NO_SLOT or not problem.complete
        item = item_in(problem, link.taken)
        return state.handed[item] > problem.required[item]
    if link.given == NO_SLOT and problem.capacities:
        if state.loads[agent] >= problem.capacities[agent]:
            return False
    if link.taken == NO_SLOT and problem.minimums:
        if state.loads[agent] <= problem.minimums[agent]:
            return False
    if not problem.limited:
        return True
    if link.given != NO_SLOT:
        leaving = item_in(problem, link.given)
        if has_pair(&problem.assigned, agent, leaving):
            return False
    if link.taken == NO_SLOT:
        return True
    item = item_in(problem, link.taken)
    for k in range(length(&problem.clashes, item)):
        rival = entry(&problem.clashes, item, k)
        if rival != leaving and holds(problem, state, agent, rival):
            return False
    return is_open(problem, state, agent, item)


cdef inline bint move_allowed(
    const Problem* problem, State* state, const Link* links, Py_ssize_t size
) noexcept nogil:
    """Whether the move takes no count above its most, or below its least, and breaks no rule."""
    cdef Py_ssize_t k
    cdef bint allowed = True
    for k in range(size):
        if not link_allowed(problem, state, links[k]):
            return False
    if not problem.quotas.counters:
        return True
    for k in range(size):
        count_quotas(problem, state, links[k].agent, links[k].taken, 1)
        count_quotas(problem, state, links[k].agent, links[k].given, -1)
    for k in range(size):
        allowed = allowed and within_quotas(problem, state, links[k].agent, links[k].taken, 1)
        allowed = allowed and within_quotas(problem, state, links[k].agent, links[k].given, -1)
    for k in range(size):
        count_quotas(problem, state, links[k].agent, links[k].taken, -1)
        count_quotas(problem, state, links[k].agent, links[k].given, 1)
    return allowed


cdef inline bint may_take(
    const Problem* problem, State* state, Py_ssize_t agent, Py_ssize_t slot
) noexcept nogil:
    """Whether the slot may pass from its owner to the agent."""
    cdef Link links[2]
    links[0], links[1] = Link(agent, slot, NO_SLOT), Link(state.owner[slot], NO_SLOT, slot)
    return move_allowed(problem, state, links, 2)


cdef inline bint within_quotas(
    const Problem* problem, const State* state, Py_ssize_t agent, Py_ssize_t slot, int change
) noexcept nogil:
    """Whether the pair's counters are within the limit that they have moved towards."""
    cdef const int64_t* limits = problem.quotas.most if change > 0 else problem.quotas.least
    cdef Py_ssize_t k, counter, item
    if agent == NOBODY or slot == NO_SLOT:
        return True
    item = item_in(problem, slot)
    for k in range(length(&problem.quotas.of_item, item)):
        counter = counter_of(&problem.quotas, agent, item, k)
        if counter != NO_COUNTER and change * (state.counts[counter] - limits[counter]) > 0:
            return False
    return True


cdef inline void count_quotas(
    const Problem* problem, State* state, Py_ssize_t agent, Py_ssize_t slot, int change
) noexcept nogil:
    cdef Py_ssize_t k, counter, item
    if agent == NOBODY or slot == NO_SLOT:
        return
    item = item_in(problem, slot)
    for k in range(length(&problem.quotas.of_item, item)):
        counter = counter_of(&problem.quotas, agent, item, k)
        if counter != NO_COUNTER:
            state.counts[counter] += change * weight_of(&problem.quotas, agent, item, k)


cdef inline void count_slot(
    const Problem* problem, State* state, Py_ssize_t agent, Py_ssize_t slot, int change
) noexcept nogil:
    """Bring the counts up to date as the agent gains the slot (1) or loses it (-1)."""
    cdef Py_ssize_t bit, item = item_in(problem, slot)
    if agent == NOBODY:
        return
    state.loads[agent] += change
    if state.handed:
        state.handed[item] += change
    if state.holdings:
        bit = agent * problem.matrix.m + item
        state.holdings[bit >> 6] ^= 1ULL << (bit & 63)
    if problem.quotas.counters:
        count_quotas(problem, state, agent, slot, change)
    state.kept += change * has_pair(&problem.previous, agent, item)


cdef inline void assign(
    const Problem* problem, State* state, Py_ssize_t slot, Py_ssize_t agent
) noexcept nogil:
    count_slot(problem, state, state.owner[slot], slot, -1)
    count_slot(problem, state, agent, slot, 1)
    state.owner[slot] = agent


cdef inline int change_in_kept(const Problem* problem, Link link) noexcept nogil:
    """How many more previous pairs the agent would hold."""
    cdef int change = 0
    if link.taken != NO_SLOT:
        change += has_pair(&problem.previous, link.agent, item_in(problem, link.taken))
    if link.given != NO_SLOT:
        change -= has_pair(&problem.previous, link.agent, item_in(problem, link.given))
    return change
