"""Sets of items as bits, and a small seeded source of random numbers."""

from libc.stdint cimport uint32_t, uint64_t

cdef extern from "bits.h" nogil:
    int lowest_bit(uint64_t word) noexcept
    int leading_zeros(uint64_t word) noexcept
    void prefetch(const void* place) noexcept


cdef inline bint has_bit(const uint64_t* words, Py_ssize_t bit) noexcept nogil:
    return (words[bit >> 6] >> (bit & 63)) & 1


cdef inline Py_ssize_t count_ones(uint32_t word) noexcept nogil:
    """The bits are added up in pairs, then in fours, and then byte by byte."""
    word -= (word >> 1) & 0x55555555U
    word = (word & 0x33333333U) + ((word >> 2) & 0x33333333U)
    return <uint32_t>(((word + (word >> 4)) & 0x0F0F0F0FU) * 0x01010101U) >> 24


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    """The SplitMix64 mixing function."""
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline uint64_t draw(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline Py_ssize_t draw_below(uint64_t* state, Py_ssize_t bound) noexcept nogil:
    """A whole number in [0, bound), for a bound up to 2^32."""
    return ((draw(state) >> 32) * <uint64_t>bound) >> 32


cdef inline double draw_fraction(uint64_t* state) noexcept nogil:
    return <Py_ssize_t>(draw(state) >> 33) * (1.0 / 2147483648.0)


cdef inline bint one_in(uint64_t* seed, uint64_t times) noexcept nogil:
    """True once in this many times, which is a power of 2 above 1."""
    return draw(seed) < (<uint64_t>1 << 63) // (times // 2)
