"""Dividing a few slots between two agents in the best way, by trying every subset.

Among agents with the same values this solves a subset sum, which fits bundles far more exactly
than passing single items does.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from fairsub._core.bits cimport lowest_bit
from fairsub._core.search.objective cimport positive_part
from fairsub._core.search.smoothing cimport Smoothed

cdef enum:
    MOST_SPLIT = 12  # the most slots in one split

cdef struct Side:
    # One of the two agents.
    Py_ssize_t agent
    double worth  # its standing
    double share  # its entitlement
    double weight  # on its being off the target
    double changes[MOST_SPLIT]  # to its standing, if each slot changes hands

cdef struct Split:
    uint64_t moved  # a bit for each slot that changes hands
    double gain


cdef inline double side_score(
    const Smoothed* smoothed, const Side* side, double worth, double floor, double ceiling
) noexcept nogil:
    """The agent's score at this standing, with EQ1 left out."""
    cdef double past = positive_part(smoothed.terms.side * worth - smoothed.level)
    cdef double off = max(max(worth - ceiling, floor - worth), 0.0)
    cdef double score = smoothed.terms.welfare_price * worth - smoothed.curvature * past * past
    return side.share * (score - side.weight * off)


cdef inline Split best_split(
    const Smoothed* smoothed, const Side* sides, Py_ssize_t count, double floor, double ceiling
) noexcept nogil:
    """The best change to `count` slots, short of swapping them all. A Gray code lists them."""
    cdef uint64_t turn, moved = 0, everything = (1ULL << count) - 1
    cdef double first = sides[0].worth, second = sides[1].worth, score, sign
    cdef Split best = Split(0, -INFINITY)
    cdef int k
    for turn in range(1, everything + 1):
        k = lowest_bit(turn)
        moved ^= 1ULL << k
        sign = 1 if (moved >> k) & 1 else -1
        first += sign * sides[0].changes[k]
        second += sign * sides[1].changes[k]
        score = side_score(smoothed, sides, first, floor, ceiling)
        score += side_score(smoothed, sides + 1, second, floor, ceiling)
        if score > best.gain and moved != everything:
            best = Split(moved, score)
    for k in range(2):
        best.gain -= side_score(smoothed, sides + k, sides[k].worth, floor, ceiling)
    return best
