"""A log of who took what. Writing to `owner` at each turn would wait for memory each time."""

from libc.stdint cimport int64_t, uint32_t

from fairsub._core.bits cimport prefetch

cdef enum:
    SHELF_BITS = 15  # A shelf holds the gifts of neighbouring items, whose owners fit in the cache.

cdef struct Gift:
    uint32_t item, agent

cdef struct Gifts:
    Gift* log  # a place for each item
    uint32_t* filled  # how much of each shelf is
    Py_ssize_t shelves


cdef inline void note(Gifts* gifts, Py_ssize_t item, Py_ssize_t agent) noexcept nogil:
    """At most once for each item."""
    cdef Py_ssize_t shelf = item >> SHELF_BITS
    cdef Gift* place = gifts.log + (shelf << SHELF_BITS) + gifts.filled[shelf]
    prefetch(place + 8)
    place[0] = Gift(item, agent)
    gifts.filled[shelf] += 1


cdef inline void deliver(Gifts* gifts, int64_t* owner) noexcept nogil:
    cdef Py_ssize_t shelf
    cdef Gift gift
    for shelf in range(gifts.shelves):
        for gift in (gifts.log + (shelf << SHELF_BITS))[:gifts.filled[shelf]]:
            owner[gift.item] = gift.agent
        gifts.filled[shelf] = 0
