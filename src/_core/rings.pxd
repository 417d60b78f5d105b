"""Each agent's slots, and nobody's, as a ring: constant time to add, remove, or look at another."""

from libc.stdint cimport int32_t

from fairsub._core.board cimport Board, hand

cdef struct Rings:
    int32_t* head  # a slot of each agent, or -1; nobody's is at index -1
    int32_t* after
    int32_t* before


cdef inline Rings rings_of(const Board* board, int32_t* memory) noexcept nogil:
    """`memory` has room for n + 1 + 2 x slots numbers."""
    cdef Py_ssize_t k
    cdef Rings rings = Rings(memory + 1, memory + board.n + 1, memory + board.n + 1 + board.slots)
    for k in range(board.n + 1):
        memory[k] = -1
    for k in range(board.slots):
        link(&rings, k, board.owner[k])
    return rings


cdef inline void link(Rings* rings, Py_ssize_t slot, Py_ssize_t agent) noexcept nogil:
    cdef Py_ssize_t head = rings.head[agent]
    if head < 0:
        rings.head[agent] = rings.after[slot] = rings.before[slot] = slot
        return
    rings.after[slot], rings.before[slot] = head, rings.before[head]
    rings.after[rings.before[head]] = slot
    rings.before[head] = slot


cdef inline void pass_on(
    Rings* rings, Board* board, Py_ssize_t slot, Py_ssize_t agent
) noexcept nogil:
    cdef Py_ssize_t after = rings.after[slot], before = rings.before[slot]
    rings.head[board.owner[slot]] = -1 if after == slot else after
    rings.after[before], rings.before[after] = after, before
    link(rings, slot, agent)
    hand(board, slot, agent)


cdef inline Py_ssize_t rotate(Rings* rings, Py_ssize_t agent) noexcept nogil:
    """The agent's next slot in turn, or -1 if it has none."""
    cdef Py_ssize_t slot = rings.head[agent]
    if slot >= 0:
        rings.head[agent] = rings.after[slot]
    return slot


cdef inline Py_ssize_t following(
    const Rings* rings, Py_ssize_t agent, Py_ssize_t slot
) noexcept nogil:
    """For going once round from the head: the next slot, or -1 at the end."""
    return -1 if rings.after[slot] == rings.head[agent] else rings.after[slot]
