// The steps of portable.h in AVX-512.
#pragma once

#include "simd/avx2.h"

#define FAIRSUB_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx2,bmi,bmi2,popcnt")))

namespace fairsub {

struct Avx512 : Avx2 {
    template <class T>
    FAIRSUB_AVX512 static uint64_t between(const T* values, T low, T high) {
        uint64_t word = 0;
        for (int k = 0; k < WORD; k += 64 / sizeof(T)) word |= inside(values + k, low, high) << k;
        return word;
    }

    template <class T>
    FAIRSUB_AVX512 static uint64_t above(const T* values, const float* tops, double factor) {
        uint64_t word = 0;
        for (int k = 0; k < WORD; k += 8) {
            const __m512d bounds = factor * doubles(tops + k);
            word |= uint64_t{_mm512_cmp_pd_mask(doubles(values + k), bounds, _CMP_GT_OQ)} << k;
        }
        return word;
    }

    FAIRSUB_AVX512 static int list(uint64_t word, uint32_t first, uint32_t* items) {
        const __m512i lanes = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
        int count = 0;
        for (int k = 0; k < WORD; k += 16) {
            const __mmask16 chosen = word >> k;
            const __m512i all = _mm512_add_epi32(lanes, _mm512_set1_epi32(first + k));
            _mm512_storeu_si512(items + count, _mm512_maskz_compress_epi32(chosen, all));
            count += __builtin_popcount(chosen);
        }
        return count;
    }

    FAIRSUB_AVX512 static std::ptrdiff_t skip_taken(
        const uint32_t* items, std::ptrdiff_t at, std::ptrdiff_t size, const uint64_t* free) {
        for (; at + 16 <= size; at += 16) {
            const __m512i some = _mm512_loadu_si512(items + at);
            const __m512i places = _mm512_srli_epi32(_mm512_slli_epi32(some, 1), 6);
            const __m512i bits = _mm512_rorv_epi32(_mm512_i32gather_epi32(places, free, 4), some);
            if (const int found = _mm512_test_epi32_mask(bits, _mm512_set1_epi32(1)))
                return at + lowest_bit(found);
        }
        return Portable::skip_taken(items, at, size, free);
    }

private:
    // Which values of one register are from `low` to `high`.
    FAIRSUB_AVX512 static uint64_t inside(const double* values, double low, double high) {
        const __m512d some = _mm512_loadu_pd(values);
        const __mmask8 enough = _mm512_cmp_pd_mask(some, _mm512_set1_pd(low), _CMP_GE_OQ);
        return _mm512_mask_cmp_pd_mask(enough, some, _mm512_set1_pd(high), _CMP_LE_OQ);
    }
    FAIRSUB_AVX512 static uint64_t inside(const float* values, float low, float high) {
        const __m512 some = _mm512_loadu_ps(values);
        const __mmask16 enough = _mm512_cmp_ps_mask(some, _mm512_set1_ps(low), _CMP_GE_OQ);
        return _mm512_mask_cmp_ps_mask(enough, some, _mm512_set1_ps(high), _CMP_LE_OQ);
    }
    FAIRSUB_AVX512 static uint64_t inside(const int64_t* values, int64_t low, int64_t high) {
        const __m512i some = _mm512_loadu_si512(values);
        const __mmask8 enough = _mm512_cmpge_epi64_mask(some, _mm512_set1_epi64(low));
        return _mm512_mask_cmple_epi64_mask(enough, some, _mm512_set1_epi64(high));
    }
    FAIRSUB_AVX512 static uint64_t inside(const int32_t* values, int32_t low, int32_t high) {
        const __m512i some = _mm512_loadu_si512(values);
        const __mmask16 enough = _mm512_cmpge_epi32_mask(some, _mm512_set1_epi32(low));
        return _mm512_mask_cmple_epi32_mask(enough, some, _mm512_set1_epi32(high));
    }

    // Eight values, as doubles.
    FAIRSUB_AVX512 static __m512d doubles(const double* values) { return _mm512_loadu_pd(values); }
    FAIRSUB_AVX512 static __m512d doubles(const float* values) {
        return _mm512_cvtps_pd(_mm256_loadu_ps(values));
    }
    FAIRSUB_AVX512 static __m512d doubles(const int64_t* values) {
        return _mm512_cvtepi64_pd(_mm512_loadu_si512(values));
    }
    FAIRSUB_AVX512 static __m512d doubles(const int32_t* values) {
        return _mm512_cvtepi32_pd(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(values)));
    }
};

}  // namespace fairsub
