"""What a matrix holds: the range and total of each row, and the signs in each column."""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcmp

from fairsub._core.keys cimport Key, wide_t
from fairsub._core.matrix cimport (
    BLOCK, BLOCK_WORDS, Matrix, largest_key, mark_block, place_of, stored_key, survey_row, view_of
)


def survey_rows(source, Py_ssize_t first, Py_ssize_t last, wide_t[:, ::1] summaries):
    """Fill these rows of `summaries` (n, 4), which starts as zeros."""
    cdef Matrix matrix = view_of(source)
    cdef Py_ssize_t agent
    with nogil:
        for agent in range(first, last):
            survey_row(&matrix, agent, &summaries[agent, 0])


def same_rows(source, Py_ssize_t a, Py_ssize_t b):
    """Whether two rows of a dense matrix are the same, bit for bit."""
    cdef Matrix matrix = view_of(source)
    cdef size_t size = matrix.m * (4 if matrix.narrow else 8)
    cdef const void* first = place_of(&matrix, a * matrix.stride)
    return not memcmp(first, place_of(&matrix, b * matrix.stride), size)


def mark_columns(source, const uint8_t[::1] rows, bint negative, uint64_t[::1] marked):
    """Mark each item that one of the chosen `rows` (n,) values below 0, or above.

    `marked` (m // 64 + 1,) has a bit for each item.
    """
    cdef Matrix matrix = view_of(source)
    cdef Py_ssize_t agent
    with nogil:
        for agent in range(matrix.n):
            if rows[agent] and matrix.starts:
                mark_stored(&matrix, agent, negative, &marked[0])
            elif rows[agent]:
                mark_dense(&matrix, agent, negative, &marked[0])


cdef void mark_stored(
    const Matrix* matrix, Py_ssize_t agent, bint negative, uint64_t* marked
) noexcept nogil:
    cdef Py_ssize_t position, item
    cdef Key key
    for position in range(matrix.starts[agent], matrix.starts[agent + 1]):
        item, key = matrix.columns[position], stored_key(matrix, position)
        marked[item >> 6] |= <uint64_t>(key < 0 if negative else key > 0) << (item & 63)


cdef void mark_dense(
    const Matrix* matrix, Py_ssize_t agent, bint negative, uint64_t* marked
) noexcept nogil:
    cdef Key low = -largest_key(matrix) if negative else 1
    cdef Key high = -1 if negative else largest_key(matrix)
    cdef uint64_t marks[BLOCK_WORDS]
    cdef Py_ssize_t w, size, first = 0
    while first < matrix.m:
        size = min(<Py_ssize_t>BLOCK, matrix.m - first)
        mark_block(matrix, agent * matrix.stride + first, size, low, high, marks)
        for w in range((size + 63) // 64):
            marked[first // 64 + w] |= marks[w]
        first += BLOCK
