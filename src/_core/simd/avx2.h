// The steps of portable.h in AVX2.
#pragma once

#include <immintrin.h>

#include <cstring>

#include "simd/portable.h"

#define FAIRSUB_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

namespace fairsub {

struct Avx2 : Portable {
    template <class T>
    FAIRSUB_AVX2 static uint64_t between(const T* values, T low, T high) {
        typedef T Register __attribute__((vector_size(32)));
        constexpr int WIDTH = 32 / sizeof(T);
        uint64_t word = 0;
        for (int k = 0; k < WORD; k += WIDTH) {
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
    FAIRSUB_AVX2 static uint64_t above(const T* values, const float* tops, double factor) {
        typedef T Four __attribute__((vector_size(4 * sizeof(T))));
        uint64_t word = 0;
        for (int k = 0; k < WORD; k += 4) {
            Four four;
            std::memcpy(&four, values + k, sizeof four);
            const __m256d bounds = factor * _mm256_cvtps_pd(_mm_loadu_ps(tops + k));
            const auto higher = __builtin_convertvector(four, __m256d) > bounds;
            word |= static_cast<uint64_t>(_mm256_movemask_pd((__m256d)higher)) << k;
        }
        return word;
    }

    // It writes eight at a time, since a loop that stopped at the last would be mispredicted.
    FAIRSUB_AVX2 static int list(uint64_t word, uint32_t first, uint32_t* items) {
        const int count = __builtin_popcountll(word);
        do {
            for (int k = 0; k < 8; ++k, word &= word - 1) *items++ = first + _tzcnt_u64(word);
        } while (word);
        return count;
    }

    FAIRSUB_AVX2 static std::ptrdiff_t skip_taken(
        const uint32_t* items, std::ptrdiff_t at, std::ptrdiff_t size, const uint64_t* free) {
        const int* halves = reinterpret_cast<const int*>(free);
        for (; at + 8 <= size; at += 8) {
            const __m256i some = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(items + at));
            const __m256i places = _mm256_srli_epi32(_mm256_slli_epi32(some, 1), 6);
            const __m256i words = _mm256_i32gather_epi32(halves, places, 4);
            const __m256i shifts = _mm256_andnot_si256(some, _mm256_set1_epi32(31));
            if (const int found = _mm256_movemask_ps((__m256)_mm256_sllv_epi32(words, shifts)))
                return at + lowest_bit(found);
        }
        return Portable::skip_taken(items, at, size, free);
    }
};

}  // namespace fairsub
