// The highest scaled value in each column; see shared_order.pxd.
#pragma once

#include "vector.h"

namespace fairsub {

// Raise each of `highest` to its scaled value. Among `chores`, only values below 0 count.
// Towards the end it fetches the same columns of the next row, which is `stride` values on.
template <class T>
void raise_to(const T* values, std::ptrdiff_t count, std::ptrdiff_t stride, double scale,
              bool chores, double* highest) {
    const double beyond = chores ? 0 : INFINITY;
    const std::ptrdiff_t lead = std::min<std::ptrdiff_t>(AHEAD / sizeof(T), count);
    const std::ptrdiff_t wrapped = lead + stride - count;
    in_widest([=](auto) {
        const auto raise = [=](std::ptrdiff_t first, std::ptrdiff_t size) {
            for (std::ptrdiff_t k = first; k < first + size; ++k) {
                const double value = static_cast<double>(values[k]);
                highest[k] = std::max(highest[k], (value < beyond ? value : -INFINITY) * scale);
            }
        };
        std::ptrdiff_t first = 0;
        for (; first + WORD <= count; first += WORD) {
            prefetch_word(values + first, (first + lead < count ? lead : wrapped) * sizeof(T));
            raise(first, WORD);
        }
        raise(first, count - first);
    });
}

}  // namespace fairsub
