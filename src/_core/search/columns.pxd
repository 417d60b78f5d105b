"""Reading all the usable pairs of one item, wherever the values lie."""

from libc.stdint cimport int32_t, uint64_t

from fairsub._core.arrays cimport as_float64
from fairsub._core.bits cimport scramble
from fairsub._core.matrix cimport locate, stored_real
from fairsub._core.search.pairs cimport Lists, entry, length, lists_of
from fairsub._core.search.priced cimport Column
from fairsub._core.search.problem cimport Problem, is_barred

cdef struct Columns:
    Lists listed  # each item's usable agents among those that are allowed or stored; or none
    const double* values  # of those pairs, on the kernels' scale
    bint has_others  # whether pairs that are not listed may be used too


cdef inline Columns columns_of(source) except *:
    """View a `Columns` of `shortlists.py`."""
    return Columns(lists_of(source.listed), as_float64(source.values), source.has_others)


cdef inline Column read_column(
    const Problem* problem, const Columns* columns, Py_ssize_t item, Py_ssize_t window,
    uint64_t seed, int32_t* agents, double* values,
) noexcept nogil:
    """The listed pairs, and the others in a `window` of agents that starts at a random one.

    Both arrays have room for n.
    """
    cdef Py_ssize_t k, _k, agent, count = length(&columns.listed, item)
    cdef bint is_sparse = problem.matrix.starts != NULL
    for k in range(count):
        agents[k] = entry(&columns.listed, item, k)
        values[k] = columns.values[columns.listed.starts[item] + k]
    if not columns.has_others:
        return Column(item, count, agents, values)
    agent = scramble(seed + item) % problem.n
    for _k in range(window):
        agent = agent + 1 if agent + 1 < problem.n else 0
        if is_barred(problem, agent, item):
            continue
        if not is_sparse:
            values[count] = stored_real(&problem.matrix, agent * problem.matrix.stride + item)
        elif locate(&problem.matrix, agent, item) < 0:
            values[count] = problem.matrix.fill
        else:
            continue
        agents[count], values[count] = agent, values[count] * problem.scale
        count += 1
    return Column(item, count, agents, values)
