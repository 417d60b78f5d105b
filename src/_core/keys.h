// The key of a value; see keys.pxd.
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>

namespace fairsub {

template <class T>
inline int64_t key_of(T value) {
    if constexpr (std::is_integral_v<T>) {
        return value;
    } else {
        const double wide = value;
        int64_t bits;
        std::memcpy(&bits, &wide, sizeof bits);
        return bits >= 0 ? bits : INT64_MIN - bits;
    }
}

}  // namespace fairsub
