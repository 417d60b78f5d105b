// Picking out free items, from a row or from a list, in a portable and an AVX2 form.
#pragma once

#include "bits.h"
#include "keys.h"
#include "vector.h"

namespace fairsub {

struct Sieve {
    std::ptrdiff_t first, end;  // the items to look at; `first` is a multiple of 64
    const uint64_t* free;  // a bit for each item
    const float* tops;  // unless it is null, a value must be above `factor` times its item's top
    double factor;
    void* summary;  // null, unless the items are to be surveyed as well
    int64_t* keys;  // the keys of the items found
    uint32_t* items;  // their indices
    std::ptrdiff_t count;  // how many have been found
};

// Keep the items of `word`, whose lowest bit is item `first`.
template <class T>
inline void keep(const T* row, std::ptrdiff_t first, uint64_t word, Sieve& sieve) {
    for (; word; word &= word - 1, ++sieve.count) {
        const std::ptrdiff_t item = first + lowest_bit(word);
        sieve.keys[sieve.count] = key_of(row[item]);
        sieve.items[sieve.count] = static_cast<uint32_t>(item);
    }
}

template <class T>
uint64_t above_portable(const T* values, const float* tops, double factor, std::ptrdiff_t count) {
    uint64_t word = 0;
    for (std::ptrdiff_t k = 0; k < count; ++k)
        word |= static_cast<uint64_t>(static_cast<double>(values[k]) > factor * tops[k]) << k;
    return word;
}

#ifdef FAIRSUB_AVX2
template <class T>
FAIRSUB_AVX2 inline uint64_t above_word(const T* values, const float* tops, double factor) {
    typedef T Four __attribute__((vector_size(4 * sizeof(T))));
    uint64_t word = 0;
    for (int k = 0; k < 64; k += 4) {
        if (k % 8 == 0) prefetch_ahead(values + k);
        Four four;
        std::memcpy(&four, values + k, sizeof four);
        const auto above = __builtin_convertvector(four, __m256d) > factor * _mm256_cvtps_pd(_mm_loadu_ps(tops + k));
        word |= static_cast<uint64_t>(_mm256_movemask_pd((__m256d)above)) << k;
    }
    return word;
}

// All in one loop, so that the work is done while waiting for memory. Goes by whole words.
template <class T, bool SURVEY>
FAIRSUB_AVX2 Sieve sift_avx2(const T* row, T low, T high, const Sieve& start, Lanes<T>& lanes) {
    Sieve sieve = start;
    Surveyor<T> surveyor;
    for (; sieve.first + 64 <= sieve.end; sieve.first += 64) {
        const T* values = row + sieve.first;
        uint64_t free = sieve.free[sieve.first >> 6];
        if (free && sieve.tops) free &= above_word(values, sieve.tops + sieve.first, sieve.factor);
        if (free) keep(row, sieve.first, mark_word(values, low, high) & free, sieve);
        for (int k = 0; SURVEY && k < 64; k += LANES) surveyor.add_lanes(values + k);
    }
    if (SURVEY) surveyor.write(lanes);
    return sieve;
}

FAIRSUB_AVX2 inline std::ptrdiff_t skip_avx2(
    const uint32_t* list, std::ptrdiff_t at, std::ptrdiff_t size, const uint64_t* free) {
    for (; at + 8 <= size; at += 8) {
        const __m256i items = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(list + at));
        const __m256i places = _mm256_srli_epi32(_mm256_slli_epi32(items, 1), 6);
        const __m256i words = _mm256_i32gather_epi32(reinterpret_cast<const int*>(free), places, 4);
        const __m256i shifts = _mm256_andnot_si256(items, _mm256_set1_epi32(31));
        if (const int found = _mm256_movemask_ps((__m256)_mm256_sllv_epi32(words, shifts)))
            return at + lowest_bit(found);
    }
    return at;
}
#endif

// Keep the free items whose values are from `low` to `high`.
template <class T>
void sift(const T* row, Wide<T> low, Wide<T> high, Sieve* sieve) {
    const T from = narrow<T>(low, 1);
    const T to = from < low ? 0 : narrow<T>(high, -1);  // No T is as high as `low`.
    Sieve rest = *sieve;
    Lanes<T> lanes;
#ifdef FAIRSUB_AVX2
    if (has_avx2())
        rest = (rest.summary ? sift_avx2<T, true> : sift_avx2<T, false>)(row, from, to, rest, lanes);
#endif
    if (rest.summary) {
        survey_portable(row + rest.first, rest.end - rest.first, lanes);
        summarise(lanes, rest.summary);
    }
    for (; rest.first < rest.end; rest.first += 64) {
        const std::ptrdiff_t size = std::min<std::ptrdiff_t>(64, rest.end - rest.first);
        uint64_t free = rest.free[rest.first >> 6];
        if (free && rest.tops) free &= above_portable(row + rest.first, rest.tops + rest.first, rest.factor, size);
        if (free) keep(row, rest.first, mark_portable(row + rest.first, size, from, to) & free, rest);
    }
    sieve->count = rest.count;
}

// The first place from `at` on whose item is free, or `size`. An item's top bit is ignored.
inline std::ptrdiff_t skip_taken(
    const uint32_t* list, std::ptrdiff_t at, std::ptrdiff_t size, const uint64_t* free) {
#ifdef FAIRSUB_AVX2
    if (has_avx2()) at = skip_avx2(list, at, size, free);
#endif
    while (at < size && !(free[(list[at] & INT32_MAX) >> 6] >> (list[at] & 63) & 1)) ++at;
    return at;
}

}  // namespace fairsub
