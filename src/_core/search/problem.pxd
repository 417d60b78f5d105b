"""The problem, the changing state, and the one test of whether the constraints allow a move.

A slot is one copy of an item. Values are read as doubles in a unit that keeps them near 1.
"""

from libc.stdint cimport int64_t, uint8_t

from fairsub._core.arrays cimport as_flags, as_int64
from fairsub._core.matrix cimport Matrix, real_at, view_of

cdef enum:
    NOBODY = -1  # the owner of an unallocated slot
    NO_SLOT = -1

cdef struct Problem:
    # An array is NULL where its constraint is absent.
    Matrix matrix  # the values
    double scale  # what they are multiplied by
    Py_ssize_t n, slots  # the numbers of agents and slots
    const int64_t* capacities  # (n,) the most items for each agent
    const uint8_t* forbidden  # (n, m)
    const int64_t* slot_items  # (slots,) the item in each slot
    const int64_t* first_slots  # (m + 1,) where each item's slots begin
    const int64_t* first_clashes  # (m + 1,) where each item's list in `clashing` begins
    const int64_t* clashing  # the items that each item clashes with
    bint complete  # whether every slot needs an owner
    bint limited  # whether anything but capacities can rule a move out

cdef struct State:
    int64_t* owner  # (slots,)
    int64_t* loads  # (n,) how many slots each agent holds


cdef inline Problem problem_of(source) except *:
    """View a `fairsub._search.problem.Problem`."""
    cdef Problem problem
    constraints = source.constraints
    problem.matrix, problem.scale = view_of(source.matrix), source.scale
    problem.n, problem.slots = problem.matrix.n, constraints.slots
    problem.capacities = as_int64(constraints.capacities)
    problem.forbidden = as_flags(constraints.forbidden)
    problem.slot_items = as_int64(constraints.slot_items)
    problem.first_slots = as_int64(constraints.first_slots)
    problem.first_clashes = as_int64(constraints.clash_lists[0])
    problem.clashing = as_int64(constraints.clash_lists[1])
    problem.complete = constraints.complete
    problem.limited = problem.forbidden or problem.first_slots or problem.first_clashes
    return problem


cdef inline State state_of(source) except *:
    """View a `fairsub._search.problem.State`."""
    return State(as_int64(source.owner), as_int64(source.loads))


cdef inline Py_ssize_t item_in(const Problem* problem, Py_ssize_t slot) noexcept nogil:
    return problem.slot_items[slot] if problem.slot_items else slot


cdef inline Py_ssize_t first_slot(const Problem* problem, Py_ssize_t item) noexcept nogil:
    return problem.first_slots[item] if problem.first_slots else item


cdef inline double value_of(
    const Problem* problem, Py_ssize_t agent, Py_ssize_t slot
) noexcept nogil:
    if agent == NOBODY:
        return 0
    return real_at(&problem.matrix, agent, item_in(problem, slot)) * problem.scale


cdef inline Py_ssize_t slot_held(
    const Problem* problem, const State* state, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    """The agent's copy of the item, or NO_SLOT."""
    cdef Py_ssize_t slot
    for slot in range(first_slot(problem, item), first_slot(problem, item + 1)):
        if state.owner[slot] == agent:
            return slot
    return NO_SLOT


cdef inline bint is_barred(
    const Problem* problem, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    """Whether the agent may never hold the item."""
    return problem.forbidden and problem.forbidden[agent * problem.matrix.m + item]


cdef inline bint has_room(
    const Problem* problem, const State* state, Py_ssize_t agent
) noexcept nogil:
    return not problem.capacities or state.loads[agent] < problem.capacities[agent]


cdef inline bint move_allowed(
    const Problem* problem, const State* state, Py_ssize_t agent, Py_ssize_t taken,
    Py_ssize_t given,
) noexcept nogil:
    """Whether the agent may take the slot `taken` as it gives up `given`, which may be NO_SLOT."""
    cdef Py_ssize_t k, rival, item
    if agent == NOBODY:
        return True
    if given == NO_SLOT and not has_room(problem, state, agent):
        return False
    if not problem.limited:
        return True
    item = item_in(problem, taken)
    if is_barred(problem, agent, item) or slot_held(problem, state, agent, item) != NO_SLOT:
        return False
    if problem.first_clashes:
        for k in range(problem.first_clashes[item], problem.first_clashes[item + 1]):
            rival = slot_held(problem, state, agent, problem.clashing[k])
            if rival != NO_SLOT and rival != given:
                return False
    return True


cdef inline void assign(State* state, Py_ssize_t slot, Py_ssize_t agent) noexcept nogil:
    if state.owner[slot] != NOBODY:
        state.loads[state.owner[slot]] -= 1
    if agent != NOBODY:
        state.loads[agent] += 1
    state.owner[slot] = agent
