// Surveying and marking a stretch of a row, each in a portable and an AVX2 form.
// The forms give the same bits: sums are kept in LANES separate lanes either way.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <type_traits>

#if defined(__x86_64__) && defined(__GNUC__)
#define FAIRSUB_AVX2 __attribute__((target("avx2,bmi,bmi2")))
#include <immintrin.h>
#endif

namespace fairsub {

constexpr std::ptrdiff_t LANES = 8;

// Integer sums are unsigned so that they may wrap; the caller rules overflow out afterwards.
template <class T>
using Sum = std::conditional_t<std::is_integral_v<T>, uint64_t, double>;
template <class T>
using Wide = std::conditional_t<std::is_integral_v<T>, int64_t, double>;

template <class T>
struct Lanes {
    T low[LANES] = {}, high[LANES] = {};  // each lane's extremes, 0 included
    Sum<T> total[LANES] = {};             // each lane's sum
    bool zero = false;                    // whether any value was 0
};

template <class T>
void survey_portable(const T* values, std::ptrdiff_t count, Lanes<T>& lanes) {
    for (std::ptrdiff_t k = 0; k < count; ++k) {
        const T value = values[k];
        lanes.low[k % LANES] = std::min(lanes.low[k % LANES], value);
        lanes.high[k % LANES] = std::max(lanes.high[k % LANES], value);
        lanes.total[k % LANES] += static_cast<Sum<T>>(value);
        lanes.zero |= value == 0;
    }
}

template <class T>
uint64_t mark_portable(const T* values, std::ptrdiff_t count, T low, T high) {
    uint64_t word = 0;
    for (std::ptrdiff_t k = 0; k < count; ++k)
        word |= static_cast<uint64_t>((values[k] >= low) & (values[k] <= high)) << k;
    return word;
}

#ifdef FAIRSUB_AVX2
inline bool has_avx2() {
    static const bool answer = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                               __builtin_cpu_supports("bmi2") && !std::getenv("FAIRSUB_PORTABLE");
    return answer;
}

// How far ahead to ask for memory. The hardware's own prefetcher stops at each page.
constexpr std::uintptr_t AHEAD = 4096;

inline void prefetch_ahead(const void* place) {
    __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(place) + AHEAD), 0, 2);
}

// `Lanes`, in registers.
template <class T>
struct Surveyor {
    typedef T Four __attribute__((vector_size(4 * sizeof(T))));
    typedef Sum<T> Sums __attribute__((vector_size(32)));
    Four low[2] = {}, high[2] = {};
    Sums total[2] = {};
    decltype(Four{} == Four{}) zero = {};

    FAIRSUB_AVX2 void add_lanes(const T* values) {
        for (int half = 0; half < 2; ++half) {
            Four four;
            std::memcpy(&four, values + 4 * half, sizeof four);
            low[half] = low[half] < four ? low[half] : four;
            high[half] = high[half] > four ? high[half] : four;
            total[half] += __builtin_convertvector(four, Sums);
            zero |= four == 0;
        }
    }

    FAIRSUB_AVX2 void write(Lanes<T>& lanes) const {
        for (int lane = 0; lane < LANES; ++lane) {
            lanes.low[lane] = low[lane / 4][lane % 4];
            lanes.high[lane] = high[lane / 4][lane % 4];
            lanes.total[lane] = total[lane / 4][lane % 4];
            lanes.zero |= zero[lane % 4] != 0;
        }
    }
};

template <class T>
FAIRSUB_AVX2 void survey_avx2(const T* values, std::ptrdiff_t count, Lanes<T>& lanes) {
    Surveyor<T> surveyor;
    for (std::ptrdiff_t k = 0; k < count; k += LANES) {
        prefetch_ahead(values + k);
        surveyor.add_lanes(values + k);
    }
    surveyor.write(lanes);
}

template <class T>
FAIRSUB_AVX2 inline uint64_t mark_word(const T* values, T low, T high) {
    typedef T Register __attribute__((vector_size(32)));
    constexpr int WIDTH = 32 / sizeof(T);
    uint64_t word = 0;
    for (int k = 0; k < 64; k += WIDTH) {
        if (k % (2 * WIDTH) == 0) prefetch_ahead(values + k);
        Register some;
        std::memcpy(&some, values + k, sizeof some);
        const auto inside = (some >= low) & (some <= high);
        const uint64_t bits = WIDTH == 4 ? _mm256_movemask_pd((__m256d)inside)
                                         : _mm256_movemask_ps((__m256)inside);
        word |= bits << k;
    }
    return word;
}

template <class T>
FAIRSUB_AVX2 void mark_avx2(const T* values, std::ptrdiff_t words, T low, T high, uint64_t* marks) {
    for (std::ptrdiff_t w = 0; w < words; ++w) marks[w] = mark_word(values + 64 * w, low, high);
}
#endif

// Fold `lanes` into `summary`: the lowest and the highest value (0 included), the sum, and whether
// there is a 0. A NaN or an infinity shows in the sum.
template <class T>
void summarise(const Lanes<T>& lanes, void* summary) {
    Wide<T>* out = static_cast<Wide<T>*>(summary);
    Sum<T> total = 0;
    for (int lane = 0; lane < LANES; ++lane) {
        out[0] = std::min<Wide<T>>(out[0], lanes.low[lane]);
        out[1] = std::max<Wide<T>>(out[1], lanes.high[lane]);
        total += lanes.total[lane];
    }
    out[2] = static_cast<Wide<T>>(static_cast<Sum<T>>(out[2]) + total);
    if (lanes.zero) out[3] = 1;
}

template <class T>
void survey(const T* values, std::ptrdiff_t count, void* summary) {
    Lanes<T> lanes;
    std::ptrdiff_t done = 0;
#ifdef FAIRSUB_AVX2
    if (has_avx2()) survey_avx2(values, done = count - count % LANES, lanes);
#endif
    survey_portable(values + done, count - done, lanes);
    summarise(lanes, summary);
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
    std::ptrdiff_t w = 0;
#ifdef FAIRSUB_AVX2
    if (has_avx2()) mark_avx2(values, w = count / 64, from, to, marks);
#endif
    for (; 64 * w < count; ++w)
        marks[w] = mark_portable(values + 64 * w, std::min<std::ptrdiff_t>(64, count - 64 * w), from, to);
}

}  // namespace fairsub
