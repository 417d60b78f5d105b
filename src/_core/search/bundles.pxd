"""Each agent's slots, and nobody's, as a ring: constant time to add, remove, or look at another."""

from libc.stdint cimport int32_t

from fairsub._core.search.problem cimport Problem
from fairsub._core.search.state cimport State, assign

cdef struct Bundles:
    int32_t* head  # a slot of each agent, or -1; nobody's is at index -1
    int32_t* after  # (slots,) the next slot of the same owner
    int32_t* before  # (slots,) the one before


cdef inline Bundles bundles_of(
    const Problem* problem, const State* state, int32_t* memory
) noexcept nogil:
    """`memory` has room for n + 1 + 2 x slots numbers."""
    cdef Py_ssize_t k
    cdef int32_t* after = memory + problem.n + 1
    cdef Bundles bundles = Bundles(memory + 1, after, after + problem.slots)
    for k in range(problem.n + 1):
        memory[k] = -1
    for k in range(problem.slots):
        link(&bundles, k, state.owner[k])
    return bundles


cdef inline void link(Bundles* bundles, Py_ssize_t slot, Py_ssize_t agent) noexcept nogil:
    cdef Py_ssize_t head = bundles.head[agent]
    if head < 0:
        bundles.head[agent] = bundles.after[slot] = bundles.before[slot] = slot
        return
    bundles.after[slot], bundles.before[slot] = head, bundles.before[head]
    bundles.after[bundles.before[head]] = slot
    bundles.before[head] = slot


cdef inline void pass_on(
    Bundles* bundles, const Problem* problem, State* state, Py_ssize_t slot, Py_ssize_t agent
) noexcept nogil:
    cdef Py_ssize_t after = bundles.after[slot], before = bundles.before[slot]
    bundles.head[state.owner[slot]] = -1 if after == slot else after
    bundles.after[before], bundles.before[after] = after, before
    link(bundles, slot, agent)
    assign(problem, state, slot, agent)


cdef inline Py_ssize_t rotate(Bundles* bundles, Py_ssize_t agent) noexcept nogil:
    """The agent's next slot in turn, or -1 if it has none."""
    cdef Py_ssize_t slot = bundles.head[agent]
    if slot >= 0:
        bundles.head[agent] = bundles.after[slot]
    return slot


cdef inline Py_ssize_t following(
    const Bundles* bundles, Py_ssize_t agent, Py_ssize_t slot
) noexcept nogil:
    """For going once round from the head: the next slot, or -1 at the end."""
    return -1 if bundles.after[slot] == bundles.head[agent] else bundles.after[slot]
