"""Putting items in order of value: roughly for a whole batch, exactly for a few at a time."""

from libc.stdint cimport INT64_MAX, INT64_MIN, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.algorithm cimport sort

from fairsub._core.bits cimport leading_zeros, prefetch
from fairsub._core.keys cimport Key, key_of

cdef extern from *:
    """
    #define BUCKET_END 0x80000000u
    """
    const uint32_t BUCKET_END  # set on the last item of each bucket

cdef enum:
    CELLS = 64
    PROBES = 512
    FEW = 96  # up to this many nearly ordered entries, insertion sort wins
    CROWDED = 32
    LOOKAHEAD = 16

cdef struct Entry:
    Key key
    uint32_t item, bucket

cdef struct Scale:
    # Maps values to buckets of about equal size, from high to low: the range of their bits is
    # cut into cells, and each cell gets buckets in proportion to its share of a sample.
    Key low, high
    int shift
    uint32_t first[CELLS + 1]


cdef inline bint precedes(const Entry& a, const Entry& b) noexcept nogil:
    return a.key > b.key or (a.key == b.key and a.item < b.item)


cdef inline void sort_entries(Entry* entries, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k, at
    cdef Entry entry
    for k in range(1, count):
        if not precedes(entries[k], entries[k - 1]):
            continue
        if k > FEW:
            sort(entries, entries + count, precedes)
            return
        entry, at = entries[k], k
        while at and precedes(entry, entries[at - 1]):
            entries[at] = entries[at - 1]
            at -= 1
        entries[at] = entry


cdef inline Key bits_of(Key key, bint floats) noexcept nogil:
    """Integers are placed as floats are, so that heavy tails spread out too."""
    return key if floats else key_of(<double>key)


cdef inline uint64_t depth(const Scale* scale, Key bits) noexcept nogil:
    """How far below the top of the range, as a 64-bit fraction."""
    return (<uint64_t>scale.high - <uint64_t>max(min(bits, scale.high), scale.low)) << scale.shift


cdef inline void fit(
    Scale* scale, const Entry* entries, Py_ssize_t count, Py_ssize_t buckets, bint floats
) noexcept nogil:
    cdef Py_ssize_t k, below = 0, probes = min(count, <Py_ssize_t>PROBES)
    cdef Py_ssize_t stride = count // probes
    cdef Py_ssize_t hits[CELLS]
    cdef Key bits
    scale.low, scale.high = INT64_MAX, INT64_MIN
    for k in range(probes):
        bits = bits_of(entries[k * stride].key, floats)
        scale.low, scale.high = min(scale.low, bits), max(scale.high, bits)
    scale.shift = leading_zeros((<uint64_t>scale.high - <uint64_t>scale.low) | 1)
    memset(hits, 0, sizeof(hits))
    for k in range(probes):
        hits[depth(scale, bits_of(entries[k * stride].key, floats)) >> 58] += 8
    for k in range(CELLS):
        scale.first[k] = below * buckets // (8 * probes + CELLS)
        below += hits[k] + 1
    scale.first[CELLS] = buckets - 1


cdef inline uint32_t bucket_of(const Scale* scale, Key bits) noexcept nogil:
    cdef uint64_t fraction = depth(scale, bits)
    cdef const uint32_t* cell = scale.first + (fraction >> 58)
    return cell[0] + ((((fraction << 6) >> 32) * (cell[1] - cell[0])) >> 32)


cdef inline bint list_if_ordered(
    const Entry* entries, Py_ssize_t count, uint32_t* items
) noexcept nogil:
    """Write the items best first if they stand in that order, or in the opposite one."""
    cdef Py_ssize_t k
    cdef bint rising = count > 1 and entries[1].key > entries[0].key
    for k in range(count):
        if k and (entries[k].key > entries[k - 1].key) != rising:
            return False
        items[count - 1 - k if rising else k] = entries[k].item
    return True


cdef inline void lay_out(
    Entry* entries, Py_ssize_t count, Py_ssize_t buckets, bint floats, uint32_t* starts
) noexcept nogil:
    """Give each entry its bucket, and say where each bucket starts."""
    cdef Py_ssize_t k
    cdef uint32_t size, filled = 0
    cdef Scale scale
    fit(&scale, entries, count, buckets, floats)
    memset(starts, 0, buckets * sizeof(uint32_t))
    for k in range(count):
        entries[k].bucket = bucket_of(&scale, bits_of(entries[k].key, floats))
    for k in range(count):
        starts[entries[k].bucket] += 1
    for k in range(buckets):
        size = starts[k]
        starts[k] = filled
        filled += size


cdef inline void spread(
    Entry* entries, Py_ssize_t count, bint floats, uint32_t* ends, uint32_t* items
) noexcept nogil:
    """Write the items of `entries` to `items` bucket by bucket, keeping their order in each.

    `count` is at least 1, and `ends` has room for count + 1 numbers.
    """
    cdef Py_ssize_t k, bucket, at, buckets = count // 8 + 2
    lay_out(entries, count, buckets, floats, ends)
    memset(items, 0, count * sizeof(uint32_t))  # Brings it into the cache faster than the scatter.
    for k in range(count):
        bucket = entries[k].bucket
        at = ends[bucket]
        ends[bucket] = at + 1
        items[at] = entries[k].item
    for k in range(buckets):
        if ends[k]:
            items[ends[k] - 1] |= BUCKET_END


cdef inline void spread_sorted(
    Entry* entries, Py_ssize_t count, bint floats, uint32_t* ends, Key* keys, uint32_t* items
) noexcept nogil:
    """The same in exact order, with the keys too. `entries` is in item order, and is used up."""
    cdef Py_ssize_t k, at, first = 0, buckets = count + 1
    lay_out(entries, count, buckets, floats, ends)
    for k in range(count):
        if k + LOOKAHEAD < count:
            at = ends[entries[k + LOOKAHEAD].bucket]
            prefetch(keys + at)
            prefetch(items + at)
        at = ends[entries[k].bucket]
        keys[at], items[at] = entries[k].key, entries[k].item
        ends[entries[k].bucket] = at + 1
    for k in range(buckets):
        if ends[k] - first > CROWDED:
            sort_crowd(keys + first, items + first, ends[k] - first, entries)
        first = ends[k]
    for k in range(1, count):
        if keys[k] > keys[k - 1]:
            insert_back(keys, items, k)


cdef inline void sort_crowd(
    Key* keys, uint32_t* items, Py_ssize_t count, Entry* entries
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        entries[k].key, entries[k].item = keys[k], items[k]
    sort_entries(entries, count)
    for k in range(count):
        keys[k], items[k] = entries[k].key, entries[k].item


cdef inline void insert_back(Key* keys, uint32_t* items, Py_ssize_t at) noexcept nogil:
    cdef Key key = keys[at]
    cdef uint32_t item = items[at]
    while at and keys[at - 1] < key:
        keys[at], items[at] = keys[at - 1], items[at - 1]
        at -= 1
    keys[at], items[at] = key, item
