// Picking out free items, from a row or from a list, in a portable and an AVX2 form.
#pragma once

#include "bits.h"
#include "keys.h"
#include "vector.h"

namespace fairsub {

struct Sieve {
    std::ptrdiff_t first, end;  // the items to look at; `first` is a multiple of 64
    const uint64_t* free;  // a bit for each item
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

#ifdef FAIRSUB_AVX2
// All in one loop, so that the work is done while waiting for memory. Goes by whole words.
template <class T, bool SURVEY>
FAIRSUB_AVX2 Sieve sift_avx2(const T* row, T low, T high, const Sieve& start, Lanes<T>& lanes) {
    Sieve sieve = start;
    Surveyor<T> surveyor;
    for (; sieve.first + 64 <= sieve.end; sieve.first += 64) {
        const T* values = row + sieve.first;
        if (const uint64_t free = sieve.free[sieve.first >> 6])
            keep(row, sieve.first, mark_word(values, low, high) & free, sieve);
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
        if (const uint64_t free = rest.free[rest.first >> 6])
            keep(row, rest.first, mark_portable(row + rest.first, size, from, to) & free, rest);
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
