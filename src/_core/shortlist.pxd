"""Collecting roughly the best k free items of a row, in one pass over it."""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, uint32_t, uint64_t
from libcpp.algorithm cimport nth_element

from fairsub._core.bits cimport draw_below, list_bits, prefetch
from fairsub._core.buckets cimport Entry, precedes
from fairsub._core.keys cimport Key, key_of
from fairsub._core.matrix cimport (
    BLOCK, BLOCK_WORDS, Matrix, key_at, mark_block, place_of, stored_key, survey_block
)
from fairsub._core.pool cimport Pool, is_free

cdef enum:
    MOST_SAMPLES = 1024
    NEIGHBOURS = 4  # sampled side by side, for the price of one read from memory
    OVERFLOW = -1
    THIN = 12  # with fewer than one item in this many free, visit the free ones only

cdef struct Window:
    # The keys from `low` to `high`. Of the items at exactly `low`, only those up to `last`.
    Key low, high
    Py_ssize_t last


cdef inline Window whole_side(const Matrix* matrix, bint chores) noexcept nogil:
    """Everything below 0, or everything above."""
    cdef Key most = key_of(INFINITY) if matrix.floats else INT64_MAX
    return Window(-most, -1, matrix.m) if chores else Window(1, most, matrix.m)


cdef inline bint admits(const Window* window, Key key, Py_ssize_t item) noexcept nogil:
    return (key <= window.high) & (
        (key > window.low) | ((key == window.low) & (item <= window.last))
    )


cdef inline bint narrow_down(
    Window* window, const Matrix* matrix, Py_ssize_t agent, const Pool* pool,
    Py_ssize_t wanted, uint64_t* seed,
) noexcept nogil:
    """Raise the window's floor so that about `wanted` free items stay in; False if all do.

    The floor comes from a sample. It decides how much work is done, never who gets what.
    """
    cdef Entry sample[MOST_SAMPLES]
    cdef Py_ssize_t k, at = 0, inside = 0
    cdef Py_ssize_t samples = min(max(pool.size // 128, 64), <Py_ssize_t>MOST_SAMPLES)
    cdef Py_ssize_t rank = wanted * samples // pool.size
    if wanted >= pool.count:
        return False
    for k in range(samples):
        at = min(at + 1, pool.size - 1) if k % NEIGHBOURS else draw_below(seed, pool.size)
        sample[k].item = pool.listed[at]
    for k in range(samples):
        sample[k].key = key_at(matrix, agent, sample[k].item)
    for k in range(samples):
        if is_free(pool, sample[k].item) and admits(window, sample[k].key, sample[k].item):
            sample[inside] = sample[k]
            inside += 1
    if rank >= inside:
        return False
    nth_element(&sample[0], &sample[rank], &sample[0] + inside, precedes)
    window.low, window.last = sample[rank].key, sample[rank].item
    return True


cdef inline Py_ssize_t collect_dense(
    const Window* window, const Matrix* matrix, Py_ssize_t agent, const Pool* pool,
    Entry* entries, Py_ssize_t room, void* summary,
) noexcept nogil:
    """Go along the whole row. With a `summary`, survey each block while it is in the cache."""
    cdef uint64_t marks[BLOCK_WORDS]
    cdef uint32_t items[BLOCK + 8]
    cdef Py_ssize_t block, first, size, k, found, count = 0, row = agent * matrix.m
    cdef Key key, floor
    cdef Matrix values = matrix[0]  # copies, which the compiler can keep in registers
    cdef Window bounds = window[0]
    for block in range((matrix.m + BLOCK - 1) // BLOCK):
        first = block * BLOCK
        size = min(<Py_ssize_t>BLOCK, matrix.m - first)
        if summary:
            survey_block(matrix, row + first, size, summary)
        if count > room or (first > window.last and window.low == window.high):
            continue
        floor = window.low + (first > window.last)
        mark_block(matrix, row + first, size, floor, window.high, marks)
        found = 0
        for k in range((size + 63) // 64):
            found += list_bits(marks[k] & pool.free[first // 64 + k], first + 64 * k, items + found)
        for k in range(found):
            key = stored_key(&values, row + items[k])
            entries[count].key = key
            entries[count].item = items[k]
            count += admits(&bounds, key, items[k])
    return count if count <= room else OVERFLOW


cdef inline Py_ssize_t collect_listed(
    const Window* window, const Matrix* matrix, Py_ssize_t agent, const Pool* pool,
    Entry* entries, Py_ssize_t room,
) noexcept nogil:
    cdef Py_ssize_t k, item, count = 0, row = agent * matrix.m
    cdef Key key
    for k in range(pool.size):
        if k + 32 < pool.size:
            prefetch(place_of(matrix, row + pool.listed[k + 32]))
        item = pool.listed[k]
        key = stored_key(matrix, row + item)
        entries[count].key = key
        entries[count].item = item
        count += admits(window, key, item) & is_free(pool, item)
        if count > room:
            return OVERFLOW
    return count


cdef inline Py_ssize_t collect_stored(
    const Window* window, const Matrix* matrix, Py_ssize_t agent, const Pool* pool, Entry* entries
) noexcept nogil:
    cdef Py_ssize_t position, item, count = 0
    for position in range(matrix.starts[agent], matrix.starts[agent + 1]):
        item = matrix.columns[position]
        entries[count].key = stored_key(matrix, position)
        entries[count].item = item
        count += admits(window, entries[count].key, item) & is_free(pool, item)
    return count


cdef inline Py_ssize_t collect(
    const Window* window, const Matrix* matrix, Py_ssize_t agent, const Pool* pool,
    Entry* entries, Py_ssize_t room, void* summary,
) noexcept nogil:
    """Write the free items in the window to `entries`, in index order, and count them.

    More than `room` of them is an OVERFLOW. `entries` has BLOCK places to spare beyond `room`,
    and a sparse row always fits.
    """
    if matrix.starts:
        return collect_stored(window, matrix, agent, pool, entries)
    if summary or THIN * pool.size > matrix.m:
        return collect_dense(window, matrix, agent, pool, entries, room, summary)
    return collect_listed(window, matrix, agent, pool, entries, room)
