"""A view of a valuation matrix where it lies: dense or CSR, in any of the four dtypes."""

from libc.math cimport INFINITY
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libcpp.algorithm cimport lower_bound

from fairsub._core.arrays cimport address, as_int32, as_int64
from fairsub._core.keys cimport Key, float_of, key_of

cdef extern from "vector.h" namespace "fairsub" nogil:
    void survey[T](const T* values, ptrdiff_t count, void* summary) noexcept
    void mark_floats "fairsub::mark"[T](const T*, ptrdiff_t, double, double, uint64_t*) noexcept
    void mark_ints "fairsub::mark"[T](const T*, ptrdiff_t, int64_t, int64_t, uint64_t*) noexcept

ctypedef fused stored_t:
    double
    float
    int64_t
    int32_t

cdef enum:
    BLOCK = 2048  # entries handled at a time: they stay in the first-level cache
    BLOCK_WORDS = 32  # the same, as words of bits
    SUMMARY = 4  # numbers in a row's summary: lowest, highest, total, has a zero

cdef struct Matrix:
    const void* data  # the stored entries, row by row
    const int64_t* starts  # (n + 1,) where each row begins; NULL unless CSR
    const int32_t* columns  # each entry's item, ascending within a row; NULL unless CSR
    double fill  # the value of the entries that CSR does not store
    Key fill_key  # the same as a key
    Py_ssize_t n, m  # the numbers of agents and items
    Py_ssize_t stride  # from one dense row to the next: m, or 0 if all agents share one row
    bint floats  # whether entries are floats rather than integers
    bint narrow  # whether they have 32 bits rather than 64


cdef inline Matrix view_of(source) except *:
    """View a `fairsub._input.matrix.Matrix`."""
    cdef Matrix matrix
    matrix.floats, matrix.narrow = source.floats, source.data.itemsize == 4
    matrix.data = address(source.stored, "f" if matrix.floats else "i", 4 if matrix.narrow else 8)
    matrix.starts, matrix.columns = as_int64(source.starts), as_int32(source.columns)
    matrix.n, matrix.m = source.shape
    matrix.stride = 0 if source.identical else matrix.m
    matrix.fill = source.fill
    matrix.fill_key = key_of(matrix.fill) if matrix.floats else <Key>source.fill
    return matrix


cdef inline Py_ssize_t row_start(const Matrix* matrix, Py_ssize_t agent) noexcept nogil:
    """The position of the row's first stored entry."""
    return matrix.starts[agent] if matrix.starts else agent * matrix.stride


cdef inline Py_ssize_t row_end(const Matrix* matrix, Py_ssize_t agent) noexcept nogil:
    """The position after its last."""
    return matrix.starts[agent + 1] if matrix.starts else agent * matrix.stride + matrix.m


cdef inline Py_ssize_t item_at(
    const Matrix* matrix, Py_ssize_t start, Py_ssize_t position
) noexcept nogil:
    """The item at `position`, in the row that begins at `start`."""
    return matrix.columns[position] if matrix.starts else position - start


cdef inline Key stored_key(const Matrix* matrix, Py_ssize_t position) noexcept nogil:
    if matrix.floats:
        return key_of(stored_real(matrix, position))
    if matrix.narrow:
        return (<const int32_t*>matrix.data)[position]
    return (<const int64_t*>matrix.data)[position]


cdef inline double stored_real(const Matrix* matrix, Py_ssize_t position) noexcept nogil:
    if matrix.floats:
        if matrix.narrow:
            return (<const float*>matrix.data)[position]
        return (<const double*>matrix.data)[position]
    if matrix.narrow:
        return (<const int32_t*>matrix.data)[position]
    return <double>(<const int64_t*>matrix.data)[position]


cdef inline Py_ssize_t position_from(
    const Matrix* matrix, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    """The position of the first entry in a sparse row that is for this item or a later one."""
    cdef int32_t* columns = <int32_t*>matrix.columns
    cdef const int64_t* row = matrix.starts + agent
    return lower_bound(columns + row[0], columns + row[1], <int32_t>item) - columns


cdef inline Py_ssize_t locate(
    const Matrix* matrix, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    """The position of an entry, or -1 if it is not stored."""
    if not matrix.starts:
        return agent * matrix.stride + item
    cdef Py_ssize_t found = position_from(matrix, agent, item)
    return found if found < matrix.starts[agent + 1] and matrix.columns[found] == item else -1


cdef inline Key key_at(const Matrix* matrix, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
    cdef Py_ssize_t position = locate(matrix, agent, item)
    return stored_key(matrix, position) if position >= 0 else matrix.fill_key


cdef inline double real_at(const Matrix* matrix, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
    cdef Py_ssize_t position = locate(matrix, agent, item)
    return stored_real(matrix, position) if position >= 0 else matrix.fill


cdef inline const void* place_of(const Matrix* matrix, Py_ssize_t position) noexcept nogil:
    return <const char*>matrix.data + position * (4 if matrix.narrow else 8)


cdef inline void survey_block(
    const Matrix* matrix, Py_ssize_t position, Py_ssize_t count, void* summary
) noexcept nogil:
    cdef const void* place = place_of(matrix, position)
    if matrix.floats and matrix.narrow:
        survey[float](<const float*>place, count, summary)
    elif matrix.floats:
        survey[double](<const double*>place, count, summary)
    elif matrix.narrow:
        survey[int32_t](<const int32_t*>place, count, summary)
    else:
        survey[int64_t](<const int64_t*>place, count, summary)


cdef inline void survey_row(const Matrix* matrix, Py_ssize_t agent, void* summary) noexcept nogil:
    """Fold the row's stored entries into `summary`, which starts as zeros."""
    cdef Py_ssize_t position = row_start(matrix, agent), end = row_end(matrix, agent)
    while position < end:
        survey_block(matrix, position, min(<Py_ssize_t>BLOCK, end - position), summary)
        position += BLOCK


cdef inline void mark_block(
    const Matrix* matrix, Py_ssize_t position, Py_ssize_t count, Key low, Key high, uint64_t* marks
) noexcept nogil:
    """Set a bit for each entry whose key lies in [low, high]."""
    cdef const void* place = place_of(matrix, position)
    if matrix.floats and matrix.narrow:
        mark_floats[float](<const float*>place, count, float_of(low), float_of(high), marks)
    elif matrix.floats:
        mark_floats[double](<const double*>place, count, float_of(low), float_of(high), marks)
    elif matrix.narrow:
        mark_ints[int32_t](<const int32_t*>place, count, low, high, marks)
    else:
        mark_ints[int64_t](<const int64_t*>place, count, low, high, marks)


cdef inline Key largest_key(const Matrix* matrix) noexcept nogil:
    """No value has a higher key."""
    return key_of(INFINITY) if matrix.floats else INT64_MAX
