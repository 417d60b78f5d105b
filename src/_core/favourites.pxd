"""An agent's goods, or its chores, best first and ordered no further than they are needed.

An agent takes about m / n items, so it holds only a batch of its best. The batch lies in small
buckets. Where agents want the same items, most of a batch goes to others, so a bucket is sorted
only when it is opened, after dropping what has been taken. Otherwise the thread that collects the
batch sorts it all, and keeps the values beside it.
"""

from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.math cimport log
from libc.stdint cimport uint32_t, uint64_t

from fairsub._core.bits cimport prefetch
from fairsub._core.buckets cimport (
    BUCKET_END, Entry, list_if_ordered, sort_entries, spread, spread_sorted
)
from fairsub._core.keys cimport Key
from fairsub._core.matrix cimport Matrix, key_at
from fairsub._core.pool cimport Pool, is_free
from fairsub._core.shortlist cimport OVERFLOW, Window, collect, narrow_down, whole_side

cdef enum:
    NONE = -1  # no such item is free
    DRY = -2  # the batch is used up, and there may be more
    LEAST_BATCH = 48
    MOST_OPENED = 32
    CONTENDED = 5  # a batch of this many times an agent's share of the free items

cdef struct Favourites:
    void* memory
    size_t capacity  # in bytes
    Key* keys  # NULL unless the whole batch is sorted
    uint32_t* items
    uint32_t size
    uint32_t cursor, ordered  # items[cursor:ordered] are in their exact order
    uint32_t served  # answers given since buckets were last opened
    uint32_t free_before  # the number of free items when the batch was collected
    uint32_t next_zero  # no free item before this is a zero of this side
    bint final  # the batch holds all that is left

cdef struct Desk:
    # One thread's working memory, for batches of up to `room` items.
    Entry* entries
    uint32_t* ends
    Py_ssize_t room
    Py_ssize_t allowance  # the bytes that one batch may take


cdef inline Py_ssize_t batch_size(
    const Favourites* favourites, Py_ssize_t agents, const Pool* pool
) noexcept nogil:
    """Enough to last until about e^-3 of the free items are left, judging by the last batch."""
    cdef double share = 3.0 / (agents + 2)
    if favourites.free_before > pool.count > 0:
        share = 3.0 * favourites.cursor / favourites.free_before
        share /= log(<double>favourites.free_before / pool.count)
    return max(<Py_ssize_t>(min(share, 1.0) * pool.count), <Py_ssize_t>LEAST_BATCH)


cdef inline bint make_room(Favourites* favourites, size_t size) noexcept nogil:
    if size > favourites.capacity:
        PyMem_RawFree(favourites.memory)
        favourites.memory = PyMem_RawMalloc(size)
        favourites.capacity = size if favourites.memory else 0
    return favourites.memory != NULL


cdef inline bint restock(
    Favourites* favourites, const Matrix* matrix, Py_ssize_t agent, bint chores,
    const Pool* pool, const Desk* desk, void* summary,
) noexcept nogil:
    """Replace the batch with the best of what is free now. False if memory ran out."""
    cdef Py_ssize_t count = OVERFLOW, wanted = batch_size(favourites, matrix.n, pool)
    cdef uint64_t seed = <uint64_t>agent << 32 | pool.count
    cdef Window window
    cdef bint eager
    if pool.count > desk.room:
        wanted = min(wanted, desk.room * 7 // 8)
    while count == OVERFLOW:
        window = whole_side(matrix, chores)
        favourites.final = matrix.starts != NULL or not narrow_down(
            &window, matrix, agent, pool, wanted, &seed
        )
        count = collect(&window, matrix, agent, pool, desk.entries, desk.room, summary)
        summary = NULL
        wanted //= 2
    favourites.cursor = favourites.ordered = favourites.size = 0
    favourites.free_before = pool.count
    if count == 0:
        favourites.final = True
        return True
    eager = count * matrix.n <= CONTENDED * pool.count and 12 * count <= desk.allowance
    if not make_room(favourites, count * (12 if eager else 4)):
        return False
    favourites.keys = <Key*>favourites.memory if eager else NULL
    favourites.items = <uint32_t*>favourites.memory + (2 * count if eager else 0)
    favourites.size, favourites.ordered = count, count if eager else 0
    if eager:
        spread_sorted(
            desk.entries, count, matrix.floats, desk.ends, favourites.keys, favourites.items
        )
    elif list_if_ordered(desk.entries, count, favourites.items):
        favourites.ordered = count
    else:
        spread(desk.entries, count, matrix.floats, desk.ends, favourites.items)
    return True


cdef inline void open_buckets(
    Favourites* favourites, const Matrix* matrix, Py_ssize_t agent, const Pool* pool, Entry* entries
) noexcept nogil:
    """Order the free items of the next few buckets, in place.

    Reading many values at once hides the wait for memory, but is wasted if others take the items
    first. So open twice as many as were asked for last time.
    """
    cdef Py_ssize_t k, count = 0, end = favourites.cursor
    cdef Py_ssize_t wanted = min(2 * <Py_ssize_t>favourites.served - 1, <Py_ssize_t>MOST_OPENED)
    cdef uint32_t word
    while end < favourites.size:
        word = favourites.items[end]
        entries[count].item = word & ~BUCKET_END
        count += is_free(pool, word & ~BUCKET_END)
        end += 1
        if (count >= wanted) & (word >> 31):
            break
    for k in range(count):
        entries[k].key = key_at(matrix, agent, entries[k].item)
    sort_entries(entries, count)
    favourites.cursor, favourites.ordered = end - count, end
    favourites.served = 0
    for k in range(count):
        favourites.items[end - count + k] = entries[k].item


cdef inline bint any_free(const Pool* pool, const uint32_t* four) noexcept nogil:
    cdef Py_ssize_t k
    cdef uint64_t found = 0
    for k in range(4):
        found |= pool.free[(four[k] & ~BUCKET_END) >> 6] >> (four[k] & 63)
    return found & 1


cdef inline void look_ahead(const Favourites* favourites, Py_ssize_t cursor) noexcept nogil:
    """Ask for about as much of the batch again as was just passed over."""
    cdef Py_ssize_t at = cursor + 16
    cdef Py_ssize_t end = at + min(2 * (cursor - favourites.cursor), 256)
    end = min(end, <Py_ssize_t>favourites.size)
    if favourites.keys and at < end:
        prefetch(favourites.keys + at)
    while at < end:
        prefetch(favourites.items + at)
        at += 16


cdef inline Py_ssize_t favourite(
    Favourites* favourites, const Matrix* matrix, Py_ssize_t agent, const Pool* pool, Entry* entries
) noexcept nogil:
    """The best free item in the batch, or else NONE or DRY."""
    cdef Py_ssize_t cursor = favourites.cursor, size = favourites.size
    cdef const uint32_t* items = favourites.items
    while not favourites.keys and cursor + 4 <= size and not any_free(pool, items + cursor):
        cursor += 4
    while cursor < size and not is_free(pool, items[cursor] & ~BUCKET_END):
        cursor += 1
    look_ahead(favourites, cursor)
    favourites.cursor = cursor
    if cursor == size:
        return NONE if favourites.final else DRY
    if cursor >= favourites.ordered:
        open_buckets(favourites, matrix, agent, pool, entries)
    favourites.served += 1
    return items[favourites.cursor]
