"""Who holds which slot, and what the constraints let an agent take next.

A slot is one copy of an item. Values are read as doubles in a unit that keeps them near 1.
"""

from libc.stdint cimport int64_t, uint8_t

from fairsub._core.matrix cimport Matrix, address, real_at, view_of

cdef enum:
    NOBODY = -1

cdef struct Board:
    Matrix matrix
    double scale
    Py_ssize_t n, slots
    int64_t* owner
    int64_t* room  # how many more items each agent may hold; NULL without capacities
    const uint8_t* forbidden  # each of these is NULL where its constraint is absent
    const int64_t* slot_items
    const int64_t* first_slots
    const int64_t* first_clashes
    const int64_t* clashing
    bint complete, limited


cdef inline Board board_of(source) except *:
    """View a `fairsub._search.board.Board`."""
    cdef Board board
    constraints = source.constraints
    board.matrix = view_of(source.matrix)
    board.scale = source.scale
    board.n, board.slots = board.matrix.n, len(source.owner)
    board.owner = <int64_t*>address(source.owner)
    board.room = <int64_t*>address(source.room)
    board.forbidden = <uint8_t*>address(constraints.forbidden)
    board.slot_items = <int64_t*>address(constraints.slot_items)
    board.first_slots = <int64_t*>address(constraints.first_slots)
    board.first_clashes = <int64_t*>address(constraints.clash_lists[0])
    board.clashing = <int64_t*>address(constraints.clash_lists[1])
    board.complete = constraints.complete
    board.limited = board.forbidden or board.first_slots or board.first_clashes
    return board


cdef inline Py_ssize_t item_in(const Board* board, Py_ssize_t slot) noexcept nogil:
    return board.slot_items[slot] if board.slot_items else slot


cdef inline Py_ssize_t first_slot(const Board* board, Py_ssize_t item) noexcept nogil:
    return board.first_slots[item] if board.first_slots else item


cdef inline double value_of(const Board* board, Py_ssize_t agent, Py_ssize_t slot) noexcept nogil:
    if agent == NOBODY:
        return 0
    return real_at(&board.matrix, agent, item_in(board, slot)) * board.scale


cdef inline Py_ssize_t slot_held(
    const Board* board, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    """The agent's copy of the item, or -1."""
    cdef Py_ssize_t slot
    for slot in range(first_slot(board, item), first_slot(board, item + 1)):
        if board.owner[slot] == agent:
            return slot
    return -1


cdef inline bint is_barred(const Board* board, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
    return board.forbidden and board.forbidden[agent * board.matrix.m + item]


cdef inline bint has_room(const Board* board, Py_ssize_t agent) noexcept nogil:
    return agent == NOBODY or not board.room or board.room[agent] > 0


cdef inline bint may_hold(
    const Board* board, Py_ssize_t agent, Py_ssize_t slot, Py_ssize_t leaving
) noexcept nogil:
    """Whether the agent, room aside, may take `slot` as it gives up `leaving` (or -1)."""
    cdef Py_ssize_t k, rival, item
    if not board.limited or agent == NOBODY:
        return True
    item = item_in(board, slot)
    if is_barred(board, agent, item) or slot_held(board, agent, item) >= 0:
        return False
    if board.first_clashes:
        for k in range(board.first_clashes[item], board.first_clashes[item + 1]):
            rival = slot_held(board, agent, board.clashing[k])
            if rival >= 0 and rival != leaving:
                return False
    return True


cdef inline bint may_take(const Board* board, Py_ssize_t agent, Py_ssize_t slot) noexcept nogil:
    return has_room(board, agent) and may_hold(board, agent, slot, -1)


cdef inline void hand(Board* board, Py_ssize_t slot, Py_ssize_t agent) noexcept nogil:
    if board.room and board.owner[slot] != NOBODY:
        board.room[board.owner[slot]] += 1
    if board.room and agent != NOBODY:
        board.room[agent] -= 1
    board.owner[slot] = agent
