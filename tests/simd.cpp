// The vector loops against plain ones, in whichever instruction set is chosen. See `make simd`.
#include <cstdio>
#include <random>
#include <vector>

#include "greedy/bucket_map.h"
#include "greedy/sieve.h"
#include "greedy/tops.h"

using namespace fairsub;
using std::vector;

std::mt19937_64 draw(2024);
int failures = 0;

void expect(bool holds, const char* what) {
    if (!holds && ++failures < 10) std::printf("%s differs from the plain loop\n", what);
}

bool has(const vector<uint64_t>& bits, std::size_t k) { return bits[k / 64] >> k % 64 & 1; }

vector<uint64_t> random_bits(int count) {
    vector<uint64_t> bits(count / 64 + 1);
    for (uint64_t& word : bits) word = draw() % 4 ? draw() & draw() : -(draw() % 2);
    return bits;
}

template <class T>
vector<Wide<T>> plain_summary(const vector<T>& row) {
    vector<Wide<T>> summary(4), lanes(LANES);
    for (std::size_t k = 0; k < row.size(); ++k) {
        summary[0] = std::min<Wide<T>>(summary[0], row[k]);
        summary[1] = std::max<Wide<T>>(summary[1], row[k]);
        if (row[k] == 0) summary[3] = 1;
        lanes[k % LANES] += row[k];
    }
    for (Wide<T> lane : lanes) summary[2] += lane;
    return summary;
}

template <class T>
void check_row(int size) {
    const auto value = [] { return static_cast<T>(static_cast<int>(draw() % 400) - 200) / T{3}; };
    vector<T> row(size);
    vector<float> tops(size);
    std::generate(row.begin(), row.end(), value);
    std::generate(tops.begin(), tops.end(), value);
    const T low = value(), high = low + static_cast<T>(draw() % 100);
    const bool bounded = draw() % 2, chores = draw() % 2;
    const vector<uint64_t> free = random_bits(size);

    vector<Wide<T>> surveyed(4), sifted(4);
    vector<uint64_t> marks(size / 64 + 1);
    vector<int64_t> keys(size + WORD), plain_keys;
    vector<uint32_t> items(size + WORD), plain_items;
    vector<double> highest(size, -20);
    Sieve sieve{0, size, free.data(), bounded ? tops.data() : nullptr, 0.5,
                sifted.data(), keys.data(), items.data(), 0};
    survey(row.data(), size, surveyed.data());
    mark<T>(row.data(), size, low, high, marks.data());
    sift<T>(row.data(), low, high, &sieve);
    raise_to(row.data(), size, size, 0.7, chores, highest.data());

    for (int k = 0; k < size; ++k) {
        const bool inside = low <= row[k] && row[k] <= high;
        expect(has(marks, k) == inside, "mark");
        expect(highest[k] == (chores && row[k] >= 0 ? -20 : std::max(0.7 * row[k], -20.0)), "raise_to");
        if (inside && has(free, k) && (!bounded || row[k] > 0.5 * tops[k])) {
            plain_keys.push_back(key_of(row[k]));
            plain_items.push_back(k);
        }
    }
    keys.resize(sieve.count);
    items.resize(sieve.count);
    expect(keys == plain_keys && items == plain_items, "sift");
    expect(surveyed == plain_summary(row) && sifted == surveyed, "survey");
}

void check_skip(int size) {
    const vector<uint64_t> free = random_bits(500);
    vector<uint32_t> items(size);
    for (uint32_t& item : items) item = draw() % 500 | draw() % 2 << 31;
    std::stable_partition(items.begin(), items.begin() + draw() % (size + 1),
                          [&](uint32_t item) { return !has(free, item & INT32_MAX); });
    for (int at = size, next = size; at >= 0; --at) {
        if (at < size && has(free, items[at] & INT32_MAX)) next = at;
        expect(skip_taken(items.data(), at, size, free.data()) == next, "skip_taken");
    }
}

// A single key is too few for a register, so it takes the plain loop.
void check_codes(int size) {
    BucketMap map{-1000, 3000, 52, true, {}};
    for (int cell = 0; cell < CELLS; ++cell) map.first[cell + 1] = map.first[cell] + draw() % 99;
    vector<int64_t> keys(size);
    vector<uint32_t> places(size);
    for (int k = 0; k < size; ++k) {
        keys[k] = static_cast<int64_t>(draw() % 5000) - 1500;
        places[k] = k;
    }
    vector<uint64_t> tagged(size), untagged(size), plain(size);
    write_codes(map, keys.data(), places.data(), size, tagged.data());
    write_codes(map, keys.data(), nullptr, size, untagged.data());
    for (int k = 0; k < size; ++k) write_codes(map, &keys[k], &places[k], 1, &plain[k]);
    expect(tagged == plain && untagged == plain, "write_codes");
}

int main() {
    for (int size = 0; size < 700; ++size) {
        check_row<double>(size);
        check_row<float>(size);
        check_row<int64_t>(size);
        check_row<int32_t>(size);
        check_skip(size);
        check_codes(size);
    }
    std::printf("%d failures\n", failures);
    return failures != 0;
}
