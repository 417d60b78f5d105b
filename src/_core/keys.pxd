"""Keys: integers that order as values do, so that one kernel serves every dtype.

An integer is its own key. A float's key is the bits of its magnitude, with its sign. So the key
of 0.0 and -0.0 is 0, the next key is the next float, and even NaN compares consistently.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

ctypedef int64_t Key

ctypedef fused wide_t:
    int64_t
    double

cdef extern from "keys.h" nogil:
    Key key_of "fairsub::key_of<double>"(double value) noexcept


cdef inline double float_of(Key key) noexcept nogil:
    cdef uint64_t bits = <uint64_t>key if key >= 0 else (0 - <uint64_t>key) | (1ULL << 63)
    cdef double value = 0
    memcpy(&value, &bits, 8)
    return value


cdef inline double real_of(Key key, bint floats) noexcept nogil:
    return float_of(key) if floats else <double>key


cdef inline Key add_keys(Key a, Key b, bint floats) noexcept nogil:
    if floats:
        return key_of(float_of(a) + float_of(b))
    return <Key>(<uint64_t>a + <uint64_t>b)


cdef inline Key load_key(const void* wide, Py_ssize_t at, bint floats) noexcept nogil:
    """Read from an array of float64 or int64."""
    return key_of((<const double*>wide)[at]) if floats else (<const int64_t*>wide)[at]


cdef inline void store_key(void* wide, Py_ssize_t at, Key key, bint floats) noexcept nogil:
    if floats:
        (<double*>wide)[at] = float_of(key)
    else:
        (<int64_t*>wide)[at] = key
