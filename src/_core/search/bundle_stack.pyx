"""The search over bundles on a stack of small matrices, with no Python object for each."""

from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from fairsub._core.search.bundle_search cimport BundleSearch, Goal, goal_of
from fairsub._core.search.objective cimport NASH
from fairsub._core.search.tables cimport Tables


cdef inline void add_up_bundles(
    const double* row, Py_ssize_t m, double scale, double* values
) noexcept nogil:
    cdef Py_ssize_t item, bundle
    values[0] = 0
    for item in range(m):
        for bundle in range(1 << item):
            values[(1 << item) + bundle] = values[bundle] + row[item] * scale


def tabulate(const double[:, ::1] rows, double[:, ::1] values):
    """Fill `values` (n, 2^m) with the sums of every bundle of each of the `rows` (n, m)."""
    cdef Py_ssize_t agent
    with nogil:
        for agent in range(rows.shape[0]):
            add_up_bundles(&rows[agent, 0], rows.shape[1], 1, &values[agent, 0])


def search_stack(
    const double[:, :, ::1] stack, goal, double limit, int64_t most_work, int64_t[:, ::1] owners,
    uint8_t[::1] sound,
):
    """Fill `owners` (k, m) for the `stack` (k, n, m). The goal is on the scale of the values.

    An answer is `sound` if its values are within the `limit` in size, and it is proven to meet the
    goal.
    """
    cdef Py_ssize_t k, agent, item, n = stack.shape[1], m = stack.shape[2]
    cdef BundleSearch search = BundleSearch()
    cdef Goal given = goal_of(goal), scaled = given
    cdef vector[double] values, shares, heads
    cdef double largest, value, scale
    cdef bint is_product = given.objective.measure == NASH
    cdef int exponent
    values.resize(n << m)
    shares.assign(n, 1)
    heads.assign(n, 0)
    cdef Tables tables = Tables(
        values.data(), NULL, NULL, shares.data(), heads.data(), n, m, True, True, True,
        given.objective.tolerance,
    )
    with nogil:
        for k in range(stack.shape[0]):
            largest, sound[k] = 0, True
            for agent in range(n):
                for item in range(m):
                    value = stack[k, agent, item]
                    largest = max(largest, fabs(value))
                    if not fabs(value) < limit or (is_product and value < 0):
                        sound[k] = False
            if not sound[k] or largest < 1 / limit:
                sound[k] = False
                continue
            frexp(largest, &exponent)
            scale = ldexp(1, -exponent)
            for agent in range(n):
                add_up_bundles(&stack[k, agent, 0], m, scale, &values[agent << m])
            scaled.unit = given.unit * scale
            scaled.objective.budget = given.objective.budget * scale
            search.begin(tables, scaled, most_work)
            search.finish()
            search.write_owners(&owners[k, 0])
            if search.is_cut_short or search.has_near_tie:
                sound[k] = False
            elif search.rival.affordable != 0 or search.rival.fair != 0:
                sound[k] = False
