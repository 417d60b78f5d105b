"""The free items, as bits for asking about one and as a list for going through them."""

from libc.stdint cimport uint32_t, uint64_t

from fairsub._core.bits cimport has_bit, lowest_bit

cdef struct Pool:
    uint64_t* free  # a bit for each item
    uint32_t* listed  # ascending; holds every free item, and some that were taken lately
    Py_ssize_t words, size, count  # the lengths of `free` and `listed`; the number of free items


cdef inline bint is_free(const Pool* pool, Py_ssize_t item) noexcept nogil:
    return has_bit(pool.free, item)


cdef inline void remove(Pool* pool, Py_ssize_t item) noexcept nogil:
    pool.free[item >> 6] &= ~(1ULL << (item & 63))
    pool.count -= 1


cdef inline void relist(Pool* pool) noexcept nogil:
    cdef Py_ssize_t w, size = 0
    cdef uint64_t word
    for w in range(pool.words):
        word = pool.free[w]
        while word:
            pool.listed[size] = 64 * w + lowest_bit(word)
            size += 1
            word &= word - 1
    pool.size = pool.count = size


cdef inline void tidy(Pool* pool) noexcept nogil:
    """Drop taken items from the list once they are a quarter of it: linear time over a run."""
    cdef Py_ssize_t k, size = 0
    if 4 * pool.count > 3 * pool.size:
        return
    for k in range(pool.size):
        pool.listed[size] = pool.listed[k]
        size += is_free(pool, pool.listed[k])
    pool.size = size


cdef inline Py_ssize_t next_free(
    const Pool* pool, const uint64_t* among, Py_ssize_t item
) noexcept nogil:
    """The first free item of `among` from `item` on, or -1."""
    cdef Py_ssize_t w
    cdef uint64_t word, unseen = ~0ULL << (item & 63)
    for w in range(item >> 6, pool.words):
        word = pool.free[w] & among[w] & unseen
        if word:
            return 64 * w + lowest_bit(word)
        unseen = ~0ULL
    return -1
