// Picking out free items, from a row or from a list.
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
    uint32_t* items;  // their indices; WORD places beyond them may be overwritten
    std::ptrdiff_t count;  // how many have been found
};

// Keep the free items whose values are from `low` to `high`.
template <class T>
void sift(const T* row, Wide<T> low, Wide<T> high, Sieve* given) {
    const T from = narrow<T>(low, 1);
    const T to = from < low ? 0 : narrow<T>(high, -1);  // No T is as high as `low`.
    given->count = in_widest([=](auto steps) {
        const Sieve sieve = *given;
        std::ptrdiff_t first = sieve.first, count = sieve.count;
        Lanes<T> lanes;
        // All in one loop, so that the work is done while waiting for memory.
        for (; first + WORD <= sieve.end; first += WORD) {
            const T* values = row + first;
            uint64_t word = sieve.free[first / WORD];
            if (word || sieve.summary) prefetch_word(values);
            if (sieve.summary) lanes.add_word(values);
            if (!word) continue;
            if (sieve.tops) word &= steps.above(values, sieve.tops + first, sieve.factor);
            count += steps.list(word & steps.between(values, from, to), first, sieve.items + count);
        }
        if (const std::ptrdiff_t size = sieve.end - first) {
            uint64_t word = sieve.free[first / WORD] & Portable::between(row + first, from, to, size);
            if (sieve.tops) word &= Portable::above(row + first, sieve.tops + first, sieve.factor, size);
            if (sieve.summary) lanes.add_rest(row + first, size);
            count += Portable::list(word, first, sieve.items + count);
        }
        if (sieve.summary) lanes.summarise(sieve.summary);
        for (std::ptrdiff_t k = sieve.count; k < count; ++k) sieve.keys[k] = key_of(row[sieve.items[k]]);
        return count;
    });
}

// The first place from `at` on whose item is free, or `size`. An item's top bit is ignored.
inline std::ptrdiff_t skip_taken(
    const uint32_t* items, std::ptrdiff_t at, std::ptrdiff_t size, const uint64_t* free) {
    if (at < size && is_free(items[at], free)) return at;
    return in_widest([=](auto steps) { return steps.skip_taken(items, at, size, free); });
}

}  // namespace fairsub
