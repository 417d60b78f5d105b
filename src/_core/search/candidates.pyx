"""Each item's keenest few agents by weighted value y_i v_ie, in one pass over the rows."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from fairsub._core.bits cimport draw_below, draw_fraction, prefetch, scramble
from fairsub._core.matrix cimport locate, place_of, position_from, real_at, stored_real, stored_t
from fairsub._core.search.problem cimport Problem, is_barred, problem_of

cdef extern from "search/scores.h" namespace "fairsub" nogil:
    double score[T](T, double, double, double) noexcept
    void raise_floors[T](const T*, int, double, double, double*) noexcept
    int contend[T](const T*, int, double, double, double*, double*, double*, int32_t*) noexcept

cdef enum:
    TILE = 512  # items whose lists stay in the cache while the rows go by
    PROBES = 16
    AHEAD = 8  # entries of a sparse row between fetching an item's list and using it
    ENTRIES_PER_SEARCH = 4  # reading this many costs less than searching a sparse row for one

cdef double NOISE[4 * TILE]
cdef uint64_t noise_seed = 0
for _k in range(4 * TILE):
    NOISE[_k] = draw_fraction(&noise_seed) - 0.5

cdef struct Shortlists:
    int32_t* agents  # (m, width) best first
    double* scores  # (m, width) their weighted values
    Py_ssize_t width  # the length of an item's list
    const double* multipliers  # (n,)
    const double* spreads  # (n,) of the noise on each multiplier
    double reach  # in spreads; see `list_candidates`
    uint64_t seed  # of the noise


cdef inline double insert(
    const Shortlists* lists, Py_ssize_t item, Py_ssize_t agent, double bid
) noexcept nogil:
    """Put a score that beats the item's last one in its place. Returns the new last."""
    cdef int32_t* agents = lists.agents + item * lists.width
    cdef double* scores = lists.scores + item * lists.width
    cdef Py_ssize_t at = lists.width - 1
    while at and scores[at - 1] < bid:
        agents[at], scores[at] = agents[at - 1], scores[at - 1]
        at -= 1
    agents[at], scores[at] = agent, bid
    return scores[lists.width - 1]


cdef void list_tile(
    const Problem* problem, const Shortlists* lists, const stored_t* values, Py_ssize_t first,
    int size,
) noexcept nogil:
    cdef double floors[TILE]
    cdef double scores[TILE]
    cdef int32_t better[TILE]
    cdef Py_ssize_t agent, k, count, stride = problem.matrix.stride
    cdef uint64_t seed = scramble(lists.seed + first)
    for k in range(size):
        floors[k] = -INFINITY
    if lists.reach < INFINITY:
        for agent in range(problem.n):
            for k in range(0, size if agent + 2 < problem.n else 0, 8):
                prefetch(values + (agent + 2) * stride + first + k)
            raise_floors(
                values + agent * stride + first, size, lists.multipliers[agent] * problem.scale,
                lists.spreads[agent] * lists.reach * problem.scale, floors,
            )
    for k in range(size):
        floors[k] *= 1 - 1e-15 if floors[k] > 0 else 1 + 1e-15
    for agent in range(problem.n):
        count = contend(
            values + agent * stride + first, size, lists.multipliers[agent] * problem.scale,
            lists.spreads[agent] * problem.scale, NOISE + draw_below(&seed, 3 * TILE),
            floors, scores, better,
        )
        for k in better[:count]:
            if not is_barred(problem, agent, first + k):
                floors[k] = max(floors[k], insert(lists, first + k, agent, scores[k]))


cdef void list_dense(
    const Problem* problem, const Shortlists* lists, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef const void* values = place_of(&problem.matrix, 0)
    cdef int size
    while first < last:
        size = min(<Py_ssize_t>TILE, last - first)
        if problem.matrix.floats and problem.matrix.narrow:
            list_tile(problem, lists, <const float*>values, first, size)
        elif problem.matrix.floats:
            list_tile(problem, lists, <const double*>values, first, size)
        elif problem.matrix.narrow:
            list_tile(problem, lists, <const int32_t*>values, first, size)
        else:
            list_tile(problem, lists, <const int64_t*>values, first, size)
        first += size


cdef void list_sparse(
    const Problem* problem, const Shortlists* lists, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef const int32_t* columns = problem.matrix.columns
    cdef Py_ssize_t agent, item, position, end, probe
    cdef double bid
    for agent in range(problem.n):
        position = position_from(&problem.matrix, agent, first)
        end = problem.matrix.starts[agent + 1]
        while position < end and columns[position] < last:
            item = columns[min(position + AHEAD, end - 1)]
            prefetch(lists.scores + item * lists.width)
            prefetch(lists.scores + (item + 1) * lists.width - 1)
            prefetch(lists.agents + item * lists.width)
            item = columns[position]
            bid = score(
                stored_real(&problem.matrix, position) * problem.scale, lists.multipliers[agent],
                lists.spreads[agent], NOISE[scramble(lists.seed + position) % (4 * TILE)],
            )
            if bid > lists.scores[(item + 1) * lists.width - 1]:
                if not is_barred(problem, agent, item):
                    insert(lists, item, agent, bid)
            position += 1
    for item in range(first, last):  # Where nobody bids above 0, look for an unstored pair.
        for probe in range(min(<Py_ssize_t>PROBES, problem.n)):
            if lists.scores[item * lists.width] >= 0:
                break
            agent = (scramble(lists.seed + item) % problem.n + probe) % problem.n
            if locate(&problem.matrix, agent, item) < 0 and not is_barred(problem, agent, item):
                bid = lists.multipliers[agent] * problem.matrix.fill * problem.scale
                if bid > lists.scores[(item + 1) * lists.width - 1]:
                    insert(lists, item, agent, bid)


def list_candidates(
    source, const double[::1] multipliers, const double[::1] spreads, double reach,
    uint64_t seed, Py_ssize_t first, Py_ssize_t last, int32_t[:, ::1] agents, double[:, ::1] scores,
):
    """Fill these rows of `agents` and `scores` (m, width), best first; -1 and -inf mark gaps.

    Each of `multipliers` (n,) gets noise of the size in `spreads` (n,), so that agents who nearly
    tie take turns. An agent may be left out if it would lose even to multipliers that are `reach`
    spreads worse. So may the pairs that a sparse matrix does not store.
    """
    cdef Problem problem = problem_of(source)
    cdef Shortlists lists = Shortlists(
        &agents[0, 0], &scores[0, 0], agents.shape[1], &multipliers[0], &spreads[0], reach, seed
    )
    cdef Py_ssize_t k
    if problem.limited or problem.capacities:  # The keenest agent may be out of the running.
        lists.reach = INFINITY
    with nogil:
        for k in range(first * lists.width, last * lists.width):
            lists.agents[k], lists.scores[k] = -1, -INFINITY
        if problem.matrix.starts:
            list_sparse(&problem, &lists, first, last)
        else:
            list_dense(&problem, &lists, first, last)


cdef void read_rows(
    const Problem* problem, Py_ssize_t first, Py_ssize_t last, const int32_t* agents,
    double* values, Py_ssize_t width,
) noexcept nogil:
    """For a sparse matrix with few entries an item: copy each entry that is on its item's list."""
    cdef const int32_t* columns = problem.matrix.columns
    cdef Py_ssize_t agent, position, end, row, k
    for k in range(first * width, last * width):
        values[k] = 0 if agents[k] < 0 else problem.matrix.fill * problem.scale
    for agent in range(problem.n):
        position = position_from(&problem.matrix, agent, first)
        end = problem.matrix.starts[agent + 1]
        while position < end and columns[position] < last:
            row = columns[min(position + AHEAD, end - 1)] * width
            prefetch(agents + row)
            prefetch(values + row)
            row = columns[position] * width
            for k in range(row, row + width):
                if agents[k] == agent:
                    values[k] = stored_real(&problem.matrix, position) * problem.scale
                    break
            position += 1


def read_values(
    source, Py_ssize_t first, Py_ssize_t last, const int32_t[:, ::1] agents, double[:, ::1] values
):
    """Fill these rows of `values` (m, width) with what the listed agents value each item at."""
    cdef Problem problem = problem_of(source)
    cdef Py_ssize_t item, k, agent, width = agents.shape[1]
    cdef const int64_t* starts = problem.matrix.starts
    if starts and starts[problem.n] < ENTRIES_PER_SEARCH * width * problem.matrix.m:
        with nogil:
            read_rows(&problem, first, last, &agents[0, 0], &values[0, 0], width)
        return
    with nogil:
        for item in range(first, last):
            for k in range(width):
                agent = agents[item, k]
                values[item, k] = 0 if agent < 0 else real_at(&problem.matrix, agent, item)
                values[item, k] *= problem.scale
