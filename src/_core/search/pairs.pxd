"""Sets of (agent, item) pairs, and lists of numbers laid end to end."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.algorithm cimport lower_bound

from fairsub._core.arrays cimport as_flags, as_int32, as_int64

cdef struct Lists:
    const int64_t* starts  # where each list begins, and the last one ends; NULL if there are none
    const int32_t* entries  # the lists, end to end

cdef struct Pairs:
    const uint8_t* mask  # (n, m), or else NULL
    Lists rows  # without a mask: each agent's items, in ascending order
    Py_ssize_t m  # the number of items
    bint given  # False for a set that is absent


cdef inline Lists lists_of(source) except *:
    """View a `fairsub._base.pairs.Lists`, or None."""
    if source is None:
        return Lists(NULL, NULL)
    return Lists(as_int64(source.starts), as_int32(source.entries))


cdef inline Pairs pairs_of(source) except *:
    """View a `fairsub._base.pairs.Pairs`, or None."""
    if source is None:
        return Pairs(NULL, Lists(NULL, NULL), 0, False)
    return Pairs(as_flags(source.mask), lists_of(source.rows), source.shape[1], True)


cdef inline Py_ssize_t length(const Lists* lists, Py_ssize_t which) noexcept nogil:
    return lists.starts[which + 1] - lists.starts[which] if lists.starts else 0


cdef inline Py_ssize_t entry(const Lists* lists, Py_ssize_t which, Py_ssize_t k) noexcept nogil:
    return lists.entries[lists.starts[which] + k]


cdef inline Py_ssize_t find(const Lists* lists, Py_ssize_t which, Py_ssize_t value) noexcept nogil:
    """Where the value stands in a list that is in ascending order, or -1."""
    cdef int32_t* first = <int32_t*>lists.entries + lists.starts[which]
    cdef int32_t* last = <int32_t*>lists.entries + lists.starts[which + 1]
    cdef int32_t* found = lower_bound(first, last, <int32_t>value)
    return found - first if found != last and found[0] == value else -1


cdef inline bint has_pair(const Pairs* pairs, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
    if not pairs.given:
        return False
    return pairs.mask[agent * pairs.m + item] if pairs.mask else find(&pairs.rows, agent, item) >= 0
