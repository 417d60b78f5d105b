"""Giving each item to an agent who values it most, and sharing out the ties."""

from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libcpp.vector cimport vector

from fairsub._core.arrays cimport as_int32, as_int64
from fairsub._core.keys cimport Key, real_of
from fairsub._core.matrix cimport Matrix, key_at, position_from, stored_key, view_of

cdef struct Highest:
    Key top  # the highest value of an item so far
    Py_ssize_t chosen  # the first agent with that value, or -1
    Py_ssize_t matches  # how many agents have it
    int32_t stored  # how many of the item's values a sparse matrix stores
    int32_t first_unstored  # the first agent whose value it does not store


cdef inline void consider(
    Highest* highest, Key key, Key ceiling, Py_ssize_t agent, Py_ssize_t count
) noexcept nogil:
    """Take in `count` agents with this value, of whom `agent` is the first."""
    if highest.top <= key <= ceiling:
        if key > highest.top or highest.chosen < 0:
            highest.chosen, highest.top, highest.matches = agent, key, 0
        highest.chosen = min(highest.chosen, agent)
        highest.matches += count


cdef void scan_sparse(
    const Matrix* matrix, Key ceiling, Py_ssize_t first, Py_ssize_t last, Highest* found
) noexcept nogil:
    """It goes along the rows, so that its time depends on the stored entries alone."""
    cdef Py_ssize_t agent, position, k, unstored
    cdef Highest* highest
    for agent in range(matrix.n):
        position = position_from(matrix, agent, first)
        while position < matrix.starts[agent + 1] and matrix.columns[position] < last:
            highest = found + (matrix.columns[position] - first)
            consider(highest, stored_key(matrix, position), ceiling, agent, 1)
            highest.stored += 1
            if highest.first_unstored == agent:
                highest.first_unstored += 1
            position += 1
    for k in range(last - first):
        unstored = matrix.n - found[k].stored
        if unstored:
            consider(found + k, matrix.fill_key, ceiling, found[k].first_unstored, unstored)


def find_highest(
    source, bint up_to_zero, Py_ssize_t first, Py_ssize_t last, int64_t[::1] owner, double[::1] tied
):
    """Give these items to the first agent of highest value; with `up_to_zero`, of 0 or less.

    `owner` (m,) gets -1 if there is none. `tied` (m,) gets the value's size if others match it.
    """
    cdef Matrix matrix = view_of(source)
    cdef Py_ssize_t item, agent
    cdef Key ceiling = 0 if up_to_zero else INT64_MAX
    cdef Highest highest = Highest(-INT64_MAX, -1, 0, 0, 0)
    cdef vector[Highest] found = vector[Highest](last - first, highest)
    with nogil:
        if matrix.starts:
            scan_sparse(&matrix, ceiling, first, last, found.data())
        for item in range(first, last):
            highest = found[item - first]
            if not matrix.starts:
                for agent in range(matrix.n):
                    consider(&highest, key_at(&matrix, agent, item), ceiling, agent, 1)
            owner[item] = highest.chosen
            tied[item] = fabs(real_of(highest.top, matrix.floats)) if highest.matches > 1 else 0


def share_ties(
    source, const int64_t[::1] items, bint counted, const double[::1] shares, int64_t[::1] owner,
    double[::1] standings, column_starts, column_agents,
):
    """Pass each good to the poorest who values it as its owner does, each chore to the richest.

    `counted` says whether `standings` (n,) include these items already. `shares` (n,) are the
    entitlements. For a sparse matrix, the last two list each item's agents with a stored value.
    """
    cdef Matrix matrix = view_of(source)
    cdef const int64_t* starts = as_int64(column_starts)
    cdef const int32_t* agents = as_int32(column_agents)
    cdef Py_ssize_t k, at, begin, end, item, agent, chosen
    cdef bint listed
    cdef Key top
    cdef double value, sign
    with nogil:
        for k in range(items.shape[0]):
            item = items[k]
            chosen = owner[item]
            top = key_at(&matrix, chosen, item)
            value, sign = real_of(top, matrix.floats), 1 if top > 0 else -1
            standings[chosen] -= value * counted / shares[chosen]
            listed = starts != NULL and top != matrix.fill_key
            begin = starts[item] if listed else 0
            end = starts[item + 1] if listed else matrix.n
            for at in range(begin, end):
                agent = agents[at] if listed else at
                if sign * standings[agent] < sign * standings[chosen]:
                    if key_at(&matrix, agent, item) == top:
                        chosen = agent
            owner[item] = chosen
            standings[chosen] += value / shares[chosen]
