// Running a loop in the widest instruction set that this processor has.
#pragma once

#include <cstdlib>

#include "simd/portable.h"

#if defined(__GNUC__) && defined(__x86_64__)
#include "simd/avx512.h"
#elif defined(__GNUC__) && defined(__AARCH64EL__)
#define FAIRSUB_NEON
#include "simd/neon.h"
#endif

namespace fairsub {

#ifdef FAIRSUB_AVX2
inline bool has_avx2() {
    static const bool answer = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                               __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt") &&
                               !std::getenv("FAIRSUB_PORTABLE");
    return answer;
}

inline bool has_avx512() {
    static const bool answer =
        has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && !std::getenv("FAIRSUB_NO_AVX512");
    return answer;
}

// `flatten` inlines the job, so the compiler vectorises its plain loops for the same set.
template <class Job>
FAIRSUB_AVX2 __attribute__((flatten)) auto in_avx2(Job job) {
    return job(Avx2{});
}

template <class Job>
FAIRSUB_AVX512 __attribute__((flatten)) auto in_avx512(Job job) {
    return job(Avx512{});
}
#endif

// Call `job` with the steps of the widest set.
template <class Job>
auto in_widest(Job job) {
#if defined(FAIRSUB_AVX2)
    if (has_avx512()) return in_avx512(job);
    if (has_avx2()) return in_avx2(job);
#elif defined(FAIRSUB_NEON)
    static const bool portable = std::getenv("FAIRSUB_PORTABLE");
    if (!portable) return job(Neon{});
#endif
    return job(Portable{});
}

}  // namespace fairsub
