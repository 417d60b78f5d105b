// The steps that each instruction set does in its own way, in plain C++.
// Every other form derives from this one, and gives the same bits.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bits.h"

namespace fairsub {

// A step looks at this many values at once, and answers with a bit for each.
constexpr std::ptrdiff_t WORD = 64;

// Whether the item's bit is set in `free`. The item's own top bit is ignored.
inline bool is_free(uint32_t item, const uint64_t* free) {
    return free[(item & INT32_MAX) >> 6] >> (item & 63) & 1;
}

struct Portable {
    // Which values are from `low` to `high`.
    template <class T>
    static uint64_t between(const T* values, T low, T high, std::ptrdiff_t count = WORD) {
        uint64_t word = 0;
        for (std::ptrdiff_t k = 0; k < count; ++k)
            word |= static_cast<uint64_t>((values[k] >= low) & (values[k] <= high)) << k;
        return word;
    }

    // Which values are above `factor` times their tops.
    template <class T>
    static uint64_t above(
        const T* values, const float* tops, double factor, std::ptrdiff_t count = WORD) {
        uint64_t word = 0;
        for (std::ptrdiff_t k = 0; k < count; ++k)
            word |= static_cast<uint64_t>(static_cast<double>(values[k]) > factor * tops[k]) << k;
        return word;
    }

    // Write the items of `word`, whose lowest bit is item `first`, and count them.
    // Other forms may overwrite up to WORD places.
    static int list(uint64_t word, uint32_t first, uint32_t* items) {
        int count = 0;
        for (; word; word &= word - 1) items[count++] = first + lowest_bit(word);
        return count;
    }

    // The first place from `at` on whose item is free, or `size`. An item's top bit is ignored.
    static std::ptrdiff_t skip_taken(
        const uint32_t* items, std::ptrdiff_t at, std::ptrdiff_t size, const uint64_t* free) {
        while (at < size && !is_free(items[at], free)) ++at;
        return at;
    }
};

}  // namespace fairsub
