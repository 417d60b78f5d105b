from libcpp.vector cimport vector


cdef class QuasiNewton:
    cdef double[::1] point
    cdef const double[::1] least, most, curvatures
    cdef Py_ssize_t size, remembered, newest
    cdef double value, stretch
    cdef bint has_begun
    cdef vector[double] gradient, slope, direction, trial, trial_gradient
    cdef vector[double] moves, changes, products

    cdef double evaluate(self, const double* point, double* gradient) noexcept nogil
    cdef double _with_kinks(self, const double* point, double* gradient) noexcept nogil
    cdef void _find_slope(self) noexcept nogil
    cdef void _find_direction(self) noexcept nogil
    cdef bint _search_line(self) noexcept nogil
    cdef void _accept(self, double value) noexcept nogil
