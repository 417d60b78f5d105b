// Three instructions that compilers spell differently.
#pragma once

#ifdef _MSC_VER
#include <intrin.h>

inline int lowest_bit(unsigned long long word) {
    unsigned long bit;
    _BitScanForward64(&bit, word);
    return bit;
}

inline int leading_zeros(unsigned long long word) {
    unsigned long bit;
    _BitScanReverse64(&bit, word);
    return 63 - bit;
}

#define prefetch(place) ((void)(place))
#else
#define lowest_bit __builtin_ctzll
#define leading_zeros __builtin_clzll

// Without the `asm`, GCC drops calls to a function that does nothing but prefetch.
inline void prefetch(const void* place) {
    __builtin_prefetch(place);
    asm volatile("");
}
#endif
