"""A buffer of who took what. Writing to `owner` at each turn would wait for memory each time."""

from libc.stdint cimport int64_t, uint32_t

from fairsub._core.bits cimport prefetch

cdef enum:
    PAGE_BITS = 15  # A page holds the picks of neighbouring items, whose owners fit in the cache.

cdef struct Pick:
    uint32_t item, agent  # what was taken, and by whom

cdef struct OwnerBuffer:
    Pick* log  # a place for each item
    uint32_t* filled  # (pages,) the number of picks on each page
    Py_ssize_t pages  # enough for all items


cdef inline void note(OwnerBuffer* buffer, Py_ssize_t item, Py_ssize_t agent) noexcept nogil:
    """Record a pick. No item may be recorded twice."""
    cdef Py_ssize_t page = item >> PAGE_BITS
    cdef Pick* place = buffer.log + (page << PAGE_BITS) + buffer.filled[page]
    prefetch(place + 8)
    place[0] = Pick(item, agent)
    buffer.filled[page] += 1


cdef inline void flush(OwnerBuffer* buffer, int64_t* owner) noexcept nogil:
    cdef Py_ssize_t page
    cdef Pick pick
    for page in range(buffer.pages):
        for pick in (buffer.log + (page << PAGE_BITS))[:buffer.filled[page]]:
            owner[pick.item] = pick.agent
        buffer.filled[page] = 0
