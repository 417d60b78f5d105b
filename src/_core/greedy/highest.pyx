"""Giving each item to an agent who values it most, and sharing out the ties."""

from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, int64_t

from fairsub._core.keys cimport Key, real_of
from fairsub._core.matrix cimport Matrix, key_at, view_of


def find_highest(
    source, bint up_to_zero, Py_ssize_t first, Py_ssize_t last, int64_t[::1] owner, double[::1] tied
):
    """Give these items to the first agent of highest value; with `up_to_zero`, of 0 or less.

    `owner` (m,) gets -1 if there is none. `tied` (m,) gets the value's size if others match it.
    """
    cdef Matrix matrix = view_of(source)
    cdef Py_ssize_t item, agent, chosen, matches
    cdef Key key, top, ceiling = 0 if up_to_zero else INT64_MAX
    with nogil:
        for item in range(first, last):
            chosen, top, matches = -1, -INT64_MAX, 0
            for agent in range(matrix.n):
                key = key_at(&matrix, agent, item)
                if top <= key <= ceiling:
                    if key > top or chosen < 0:
                        chosen, top, matches = agent, key, 0
                    matches += 1
            owner[item] = chosen
            tied[item] = fabs(real_of(top, matrix.floats)) if matches > 1 else 0


def share_ties(
    source, const int64_t[::1] items, bint counted, const double[::1] shares, int64_t[::1] owner,
    double[::1] standings,
):
    """Pass each good to the poorest who values it as its owner does, each chore to the richest.

    `counted` says whether `standings` (n,) include these items already. `shares` (n,) are the
    entitlements.
    """
    cdef Matrix matrix = view_of(source)
    cdef Py_ssize_t k, item, agent, chosen
    cdef Key top
    cdef double value, sign
    with nogil:
        for k in range(items.shape[0]):
            item = items[k]
            chosen = owner[item]
            top = key_at(&matrix, chosen, item)
            value, sign = real_of(top, matrix.floats), 1 if top > 0 else -1
            standings[chosen] -= value * counted / shares[chosen]
            for agent in range(matrix.n):
                if sign * standings[agent] < sign * standings[chosen]:
                    if key_at(&matrix, agent, item) == top:
                        chosen = agent
            owner[item] = chosen
            standings[chosen] += value / shares[chosen]
