"""Comparing standings exactly."""

from libc.math cimport fabs
from libc.stdint cimport int64_t


cdef inline bint is_less(int64_t a, int64_t k, int64_t b, int64_t j) noexcept nogil:
    """Whether a / k < b / j, for k and j above 0. Near ties are settled by continued fractions."""
    cdef double x = <double>a / k, y = <double>b / j
    if fabs(x - y) > 1e-15 * (fabs(x) + fabs(y)):
        return x < y
    if a < 0:
        a, k, b, j = -b, j, -a, k
    while a // k == b // j:
        a, b = a % k, b % j
        if a == 0 or b == 0:
            return b != 0
        a, k, b, j = j, b, k, a
    return a // k < b // j
