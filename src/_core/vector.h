// Surveying and marking a stretch of a row.
// Sums are kept in LANES separate lanes, so they have the same bits in every instruction set.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

#include "simd/dispatch.h"

namespace fairsub {

constexpr std::ptrdiff_t LANES = 8;

// How many bytes ahead to ask for memory. The hardware's own prefetcher stops at each page.
constexpr std::uintptr_t AHEAD = 8192;

// Ask for the WORD values that lie `bytes` beyond these. They may be past the end of the matrix.
template <class T>
inline void prefetch_word(const T* values, std::uintptr_t bytes = AHEAD) {
    const std::uintptr_t first = reinterpret_cast<std::uintptr_t>(values) + bytes;
    for (std::uintptr_t line = 0; line < WORD * sizeof(T); line += 64)
        prefetch(reinterpret_cast<const void*>(first + line));
}

// Integer sums are unsigned so that they may wrap; the caller rules overflow out afterwards.
template <class T>
using Sum = std::conditional_t<std::is_integral_v<T>, uint64_t, double>;
template <class T>
using Wide = std::conditional_t<std::is_integral_v<T>, int64_t, double>;

template <class T>
struct Lanes {
#ifdef __clang__
    // Clang splits these into the registers at hand, and does not vectorise the loop over lanes.
    // GCC does the opposite.
    typedef T Values __attribute__((vector_size(LANES * sizeof(T))));
    typedef Sum<T> Sums __attribute__((vector_size(LANES * sizeof(Sum<T>))));
#else
    typedef T Values[LANES];
    typedef Sum<T> Sums[LANES];
#endif
    Values low = {}, high = {};  // each lane's extremes, 0 included
    Values zero = {};            // 1 if any of its values was 0
    Sums total = {};             // its sum

    // Add COUNT values to one lane, from `values[0]` on in steps of LANES.
    template <int COUNT>
    void add_to(std::ptrdiff_t lane, const T* values) {
        T lowest = low[lane], highest = high[lane], any_zero = zero[lane];
        Sum<T> sum = total[lane];
        for (int step = 0; step < COUNT; ++step) {
            const T value = values[step * LANES];
            lowest = value < lowest ? value : lowest;
            highest = value > highest ? value : highest;
            any_zero = value == 0 ? 1 : any_zero;
            sum += static_cast<Sum<T>>(value);
        }
        low[lane] = lowest;
        high[lane] = highest;
        zero[lane] = any_zero;
        total[lane] = sum;
    }

    void add_word(const T* values) {
#ifdef __clang__
        for (int k = 0; k < WORD; k += LANES) {
            Values some;
            std::memcpy(&some, values + k, sizeof some);
            low = some < low ? some : low;
            high = some > high ? some : high;
            zero = some == 0 ? Values{} + 1 : zero;
            total += __builtin_convertvector(some, Sums);
        }
#else
#pragma GCC unroll 1  // Unrolled, it would no longer be vectorised.
        for (int lane = 0; lane < LANES; ++lane) add_to<WORD / LANES>(lane, values + lane);
#endif
    }

    void add_rest(const T* values, std::ptrdiff_t count) {
        for (std::ptrdiff_t k = 0; k < count; ++k) add_to<1>(k % LANES, values + k);
    }

    // Fold them into `summary`: the lowest and the highest value (0 included), the sum, and whether
    // there is a 0. A NaN or an infinity shows in the sum.
    void summarise(void* summary) const {
        Wide<T>* out = static_cast<Wide<T>*>(summary);
        Sum<T> sum = 0;
        for (int k = 0; k < LANES; ++k) {
            out[0] = std::min<Wide<T>>(out[0], low[k]);
            out[1] = std::max<Wide<T>>(out[1], high[k]);
            out[3] = std::max<Wide<T>>(out[3], zero[k]);
            sum += total[k];
        }
        out[2] = static_cast<Wide<T>>(static_cast<Sum<T>>(out[2]) + sum);
    }
};

template <class T>
void survey(const T* values, std::ptrdiff_t count, void* summary) {
    in_widest([=](auto) {
        Lanes<T> lanes;
        std::ptrdiff_t k = 0;
        for (; k + WORD <= count; k += WORD) {
            prefetch_word(values + k);
            lanes.add_word(values + k);
        }
        lanes.add_rest(values + k, count - k);
        lanes.summarise(summary);
    });
}

// The nearest T on the given side (+1 or -1) of `bound`, or the last T that there is.
template <class T>
T narrow(Wide<T> bound, int side) {
    using Limits = std::numeric_limits<T>;
    const T near = static_cast<T>(std::clamp<Wide<T>>(bound, Limits::lowest(), Limits::max()));
    if constexpr (std::is_floating_point_v<T>) {
        if (side > 0 ? near < bound : near > bound) return std::nextafter(near, side * Limits::max());
    }
    return near;
}

// Set bit k of `marks` when low <= values[k] <= high.
template <class T>
void mark(const T* values, std::ptrdiff_t count, Wide<T> low, Wide<T> high, uint64_t* marks) {
    const T from = narrow<T>(low, 1), to = narrow<T>(high, -1);
    in_widest([=](auto steps) {
        std::ptrdiff_t k = 0;
        for (; k + WORD <= count; k += WORD) {
            prefetch_word(values + k);
            marks[k / WORD] = steps.between(values + k, from, to);
        }
        if (k < count) marks[k / WORD] = Portable::between(values + k, from, to, count - k);
    });
}

}  // namespace fairsub
