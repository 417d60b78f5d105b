"""Sets of items as bits, and a small seeded source of random numbers."""

from libc.stdint cimport uint32_t, uint64_t

cdef extern from * nogil:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static inline int lowest_bit(unsigned long long word) {
        unsigned long bit; _BitScanForward64(&bit, word); return bit;
    }
    static inline int leading_zeros(unsigned long long word) {
        unsigned long bit; _BitScanReverse64(&bit, word); return 63 - bit;
    }
    #define prefetch(place) ((void)(place))
    #else
    #define lowest_bit __builtin_ctzll
    #define leading_zeros __builtin_clzll
    #define prefetch __builtin_prefetch
    #endif
    """
    int lowest_bit(uint64_t word) noexcept
    int leading_zeros(uint64_t word) noexcept
    void prefetch(const void* place) noexcept


cdef inline bint has_bit(const uint64_t* words, Py_ssize_t bit) noexcept nogil:
    return (words[bit >> 6] >> (bit & 63)) & 1


cdef inline Py_ssize_t list_bits(uint64_t word, uint32_t first, uint32_t* items) noexcept nogil:
    """Write `first` plus each bit's place, and count them. Up to 3 more places get junk.

    Going four at a time makes the end of the loop easier for the processor to foresee.
    """
    cdef Py_ssize_t k, at = 0, count = 0
    while word:
        for k in range(4):
            items[at + k] = first + lowest_bit(word | 1ULL << 63)
            count += word != 0
            word &= word - 1
        at += 4
    return count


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
