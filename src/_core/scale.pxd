"""Mapping values to buckets of about equal size, from high to low."""

from libc.stdint cimport INT64_MAX, INT64_MIN, uint32_t, uint64_t
from libc.string cimport memset

from fairsub._core.bits cimport leading_zeros
from fairsub._core.keys cimport Key

cdef enum:
    CELLS = 64
    PROBES = 512

cdef extern from "cards.h" namespace "fairsub" nogil:
    ctypedef struct Scale:
        Key low, high
        int shift
        bint floats
        uint32_t first[CELLS + 1]

    Key bits_of(const Scale&, Key) noexcept
    uint64_t depth(const Scale&, Key) noexcept
    void write_cards(Scale, const Key*, const uint32_t*, Py_ssize_t, uint64_t*) noexcept


cdef inline Scale fitted(
    const Key* keys, Py_ssize_t count, Py_ssize_t buckets, bint floats
) noexcept nogil:
    """Each cell gets buckets in proportion to its share of a sample."""
    cdef Py_ssize_t k, below = 0, probes = min(count, <Py_ssize_t>PROBES)
    cdef Py_ssize_t stride = count // probes
    cdef Py_ssize_t hits[CELLS]
    cdef Key bits
    cdef Scale scale
    scale.low, scale.high, scale.floats = INT64_MAX, INT64_MIN, floats
    for k in range(probes):
        bits = bits_of(scale, keys[k * stride])
        scale.low, scale.high = min(scale.low, bits), max(scale.high, bits)
    scale.shift = leading_zeros((<uint64_t>scale.high - <uint64_t>scale.low) | 1)
    memset(hits, 0, sizeof(hits))
    for k in range(probes):
        hits[depth(scale, keys[k * stride]) >> 58] += 8
    for k in range(CELLS):
        scale.first[k] = below * buckets // (8 * probes + CELLS)
        below += hits[k] + 1
    scale.first[CELLS] = buckets - 1
    return scale
