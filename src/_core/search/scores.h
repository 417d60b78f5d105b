// Weighted values along a stretch of one row, in a portable and an AVX2 form with the same bits.
#pragma once

#include "vector.h"

namespace fairsub {

// A score is multiplier * v + (spread * |v| + TINY) * noise. TINY lets agents who tie at 0 take turns.
constexpr double TINY = 1e-100;

template <class T>
inline double score(T stored, double multiplier, double spread, double noise) {
    const double value = static_cast<double>(stored);
    return multiplier * value + (spread * std::fabs(value) + TINY) * noise;
}

// Raise each floor to the score at a noise of -1.
template <class T>
inline void raise_portable(const T* values, int count, double multiplier, double spread, double* floors) {
    for (int k = 0; k < count; ++k) {
        const double low = score(values[k], multiplier, spread, -1.0);
        floors[k] = low > floors[k] ? low : floors[k];
    }
}

#ifdef FAIRSUB_AVX2
template <class T>
FAIRSUB_AVX2 __attribute__((flatten)) void raise_avx2(
    const T* values, int count, double multiplier, double spread, double* floors) {
    raise_portable(values, count, multiplier, spread, floors);
}

template <class T>
FAIRSUB_AVX2 __attribute__((flatten)) int contend_avx2(
    const T* values, int count, double multiplier, double spread, const double* noise,
    const double* floors, double* scores, int32_t* better) {
    int found = 0;
    for (int k = 0; k < count; ++k) scores[k] = score(values[k], multiplier, spread, noise[k]);
    for (int first = 0; first < count; first += 64) {
        uint64_t word = 0;
        for (int k = 0; k < 64; k += 4) {
            const __m256d above = _mm256_cmp_pd(
                _mm256_loadu_pd(scores + first + k), _mm256_loadu_pd(floors + first + k), _CMP_GT_OQ);
            word |= static_cast<uint64_t>(_mm256_movemask_pd(above)) << k;
        }
        for (; word; word &= word - 1) better[found++] = first + __builtin_ctzll(word);
    }
    return found;
}
#endif

template <class T>
void raise_floors(const T* values, int count, double multiplier, double spread, double* floors) {
#ifdef FAIRSUB_AVX2
    if (has_avx2()) return raise_avx2(values, count, multiplier, spread, floors);
#endif
    raise_portable(values, count, multiplier, spread, floors);
}

// Fill `scores`, list in `better` the places where they beat the floor, and count those.
template <class T>
int contend(const T* values, int count, double multiplier, double spread, const double* noise,
            const double* floors, double* scores, int32_t* better) {
    int found = 0, k = 0;
#ifdef FAIRSUB_AVX2
    if (has_avx2())
        found = contend_avx2(values, k = count & ~63, multiplier, spread, noise, floors, scores, better);
#endif
    for (; k < count; ++k) {
        scores[k] = score(values[k], multiplier, spread, noise[k]);
        better[found] = k;
        found += scores[k] > floors[k];
    }
    return found;
}

}  // namespace fairsub
