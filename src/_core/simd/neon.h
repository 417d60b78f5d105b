// The steps of portable.h in NEON, which every 64-bit Arm processor has.
#pragma once

#include <arm_neon.h>

#include <cstring>

#include "simd/portable.h"

namespace fairsub {

struct Neon : Portable {
    template <class T>
    static uint64_t between(const T* values, T low, T high) {
        typedef T Register __attribute__((vector_size(16)));
        return gathered<16 / sizeof(T)>([&](int k) {
            Register some;
            std::memcpy(&some, values + k, sizeof some);
            return (uint8x16_t)((some >= low) & (some <= high));
        });
    }

    template <class T>
    static uint64_t above(const T* values, const float* tops, double factor) {
        typedef T Two __attribute__((vector_size(2 * sizeof(T))));
        return gathered<2>([&](int k) {
            Two two;
            std::memcpy(&two, values + k, sizeof two);
            const float64x2_t bounds = vmulq_n_f64(vcvt_f64_f32(vld1_f32(tops + k)), factor);
            return vreinterpretq_u8_u64(vcgtq_f64(__builtin_convertvector(two, float64x2_t), bounds));
        });
    }

private:
    // A byte for each of COUNT values from `k` on, where `compare` answers for WIDTH of them.
    // A lane's bytes are all alike, so dropping every other byte makes room for twice the lanes.
    template <int WIDTH, int COUNT, class Compare>
    static uint8x16_t packed(Compare compare, int k) {
        if constexpr (COUNT == WIDTH) {
            return compare(k);
        } else {
            constexpr int HALF = COUNT / 2;
            return vuzp1q_u8(packed<WIDTH, HALF>(compare, k), packed<WIDTH, HALF>(compare, k + HALF));
        }
    }

    // A bit for each answer. Each byte keeps its own bit, and neighbouring bytes are added up.
    template <int WIDTH, class Compare>
    static uint64_t gathered(Compare compare) {
        const uint8x16_t own = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
        const auto bits = [&](int k) { return vandq_u8(packed<WIDTH, 16>(compare, k), own); };
        const uint8x16_t fours = vpaddq_u8(vpaddq_u8(bits(0), bits(16)), vpaddq_u8(bits(32), bits(48)));
        return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)), 0);
    }
};

}  // namespace fairsub
