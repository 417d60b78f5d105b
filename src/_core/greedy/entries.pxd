"""Items with their keys, in the order of choice: highest value first, then lowest index."""

from libc.stdint cimport uint32_t
from libcpp.algorithm cimport sort

from fairsub._core.keys cimport Key

cdef enum:
    FEW = 96  # up to this many nearly ordered entries, insertion sort wins

cdef struct Entry:
    Key key  # of the item's value
    uint32_t item  # its index


cdef inline bint precedes(const Entry& a, const Entry& b) noexcept nogil:
    return a.key > b.key or (a.key == b.key and a.item < b.item)


cdef inline void sort_entries(Entry* entries, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k, at
    cdef Entry entry
    for k in range(1, count):
        if not precedes(entries[k], entries[k - 1]):
            continue
        if k > FEW:
            sort(entries, entries + count, &precedes)
            return
        entry, at = entries[k], k
        while at and precedes(entry, entries[at - 1]):
            entries[at] = entries[at - 1]
            at -= 1
        entries[at] = entry
