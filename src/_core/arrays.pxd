"""Pointers into NumPy arrays, for structs that outlive a call. Each checks the array's dtype.

None gives NULL. The caller keeps the array alive.
"""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t


cdef inline void* address(array, str kinds, Py_ssize_t size) except? NULL:
    """Where a C-contiguous array lies, if its dtype is of one of these kinds and this size."""
    cdef Py_buffer view
    if array is None:
        return NULL
    if array.dtype.kind not in kinds or array.itemsize != size:
        raise TypeError(f"a kernel needs {size} bytes of the kind {kinds!r}, not {array.dtype}")
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* place = view.buf
    PyBuffer_Release(&view)
    return place


cdef inline double* as_float64(array) except? NULL:
    return <double*>address(array, "f", 8)


cdef inline int64_t* as_int64(array) except? NULL:
    return <int64_t*>address(array, "i", 8)


cdef inline int32_t* as_int32(array) except? NULL:
    return <int32_t*>address(array, "i", 4)


cdef inline uint64_t* as_bits(array) except? NULL:
    return <uint64_t*>address(array, "u", 8)


cdef inline uint8_t* as_flags(array) except? NULL:
    return <uint8_t*>address(array, "bu", 1)


cdef inline void* as_wide(array, bint floats) except? NULL:
    """Sums of a matrix's values: float64 if it holds `floats`, and otherwise int64."""
    return address(array, "f" if floats else "i", 8)
