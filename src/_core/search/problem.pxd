"""The values and the constraints, which do not change during a search.

A slot is one copy of an item. Values are read as doubles in a unit that keeps them near 1.
An agent's standing is its utility divided by its entitlement.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from fairsub._core.arrays cimport as_flags, as_float64, as_int64
from fairsub._core.bits cimport draw_below
from fairsub._core.matrix cimport (
    Matrix, item_at, real_at, row_end, row_start, stored_real, view_of
)
from fairsub._core.search.pairs cimport (
    Lists, Pairs, entry, find, has_pair, length, lists_of, pairs_of
)

cdef enum:
    NOBODY = -1  # the owner of an unallocated slot
    NO_SLOT = -1
    NO_COUNTER = -1

cdef struct Quotas:
    # Here a quota is any `Rows`. It has a counter for each of its agents, or one for them together.
    Lists items  # each quota's items
    Lists of_item  # the quotas that count each item, smallest first
    Lists agents  # each quota's agents, in ascending order; none stands for all
    const uint8_t* together  # (quotas,) whether it has just one counter
    const int64_t* first_counters  # (quotas + 1,) where each quota's counters begin
    const int64_t* least  # (counters,)
    const int64_t* most  # (counters,)
    const int64_t* weights  # of the pairs, or NULL if all are 1
    const int64_t* weights_at  # for each entry of `of_item`, where its weights begin
    const uint8_t* weighs_each  # (quotas,) whether an item has a weight for each agent, or one
    Py_ssize_t counters  # how many there are

cdef struct Problem:
    # An array is NULL where its constraint is absent.
    Matrix matrix  # the values
    double scale  # what they are multiplied by
    Py_ssize_t n, slots  # the numbers of agents and slots
    const double* shares  # (n,) the entitlements, with a mean of 1; NULL if they are equal
    const int64_t* capacities  # (n,) the most items for each agent
    const int64_t* minimums  # (n,) the fewest
    const int64_t* required  # (m,) the fewest copies to hand out, unless that is none or all
    const int64_t* slot_items  # (slots,) the item in each slot
    const int64_t* first_slots  # (m + 1,) where each item's slots begin
    Pairs forbidden, allowed, assigned  # as in `Additive`
    Pairs previous  # the pairs that are to be kept if they can
    Lists clashes  # the items that each item clashes with
    Quotas quotas  # `counters` is 0 if there are none
    bint complete  # whether every slot needs an owner
    bint whole  # whether every figure is a whole number in the matrix's units
    bint limited  # whether it matters to the constraints which items an agent has


cdef inline Problem problem_of(source) except *:
    """View a `fairsub._valuations.problem.Problem`."""
    cdef Problem problem
    constraints = source.constraints
    problem.matrix, problem.scale = view_of(source.matrix), source.scale
    problem.n, problem.slots = problem.matrix.n, constraints.slots
    problem.shares = as_float64(source.entitlements and source.shares)
    problem.whole = source.whole
    problem.capacities = as_int64(constraints.capacities)
    problem.minimums = as_int64(constraints.minimums)
    problem.required = as_int64(None if constraints.min_copies is None else constraints.required)
    problem.slot_items = as_int64(constraints.slot_items)
    problem.first_slots = as_int64(constraints.first_slots)
    problem.forbidden = pairs_of(constraints.forbidden)
    problem.allowed = pairs_of(constraints.allowed)
    problem.assigned = pairs_of(constraints.assigned)
    problem.previous = pairs_of(source.previous)
    problem.clashes = lists_of(constraints.clash_lists)
    problem.quotas = quotas_of(source.counters)
    problem.complete = constraints.complete
    problem.limited = (
        problem.forbidden.given or problem.allowed.given or problem.assigned.given
        or problem.first_slots != NULL or problem.clashes.starts != NULL
    )
    return problem


cdef inline Quotas quotas_of(source) except *:
    """View a `fairsub._constraints.rows.Counters`, or None."""
    cdef Lists none = Lists(NULL, NULL)
    if source is None:
        return Quotas(none, none, none, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0)
    return Quotas(
        lists_of(source.items), lists_of(source.of_item), lists_of(source.agents),
        as_flags(source.together), as_int64(source.firsts), as_int64(source.least),
        as_int64(source.most), as_int64(source.weights), as_int64(source.weights_at),
        as_flags(source.weighs_each), len(source.most),
    )


cdef inline Py_ssize_t item_in(const Problem* problem, Py_ssize_t slot) noexcept nogil:
    return problem.slot_items[slot] if problem.slot_items else slot


cdef inline Py_ssize_t first_slot(const Problem* problem, Py_ssize_t item) noexcept nogil:
    return problem.first_slots[item] if problem.first_slots else item


cdef inline Py_ssize_t some_slot(
    const Problem* problem, Py_ssize_t item, uint64_t* seed
) noexcept nogil:
    """One of the item's slots at random, or NO_SLOT if it has none."""
    cdef Py_ssize_t first = first_slot(problem, item)
    cdef Py_ssize_t copies = first_slot(problem, item + 1) - first
    return first + draw_below(seed, copies) if copies else NO_SLOT


cdef inline double share_of(const Problem* problem, Py_ssize_t agent) noexcept nogil:
    return problem.shares[agent] if problem.shares else 1


cdef inline double per_share(const Problem* problem, Py_ssize_t agent, double value) noexcept nogil:
    return value / problem.shares[agent] if problem.shares else value


cdef inline double value_of(
    const Problem* problem, Py_ssize_t agent, Py_ssize_t slot
) noexcept nogil:
    """What the slot adds to the agent's standing."""
    if agent == NOBODY:
        return 0
    cdef double value = real_at(&problem.matrix, agent, item_in(problem, slot))
    return per_share(problem, agent, value * problem.scale)


cdef inline bint is_barred(
    const Problem* problem, Py_ssize_t agent, Py_ssize_t item
) noexcept nogil:
    """Whether the agent may never hold the item."""
    if problem.allowed.given and not has_pair(&problem.allowed, agent, item):
        return True
    return has_pair(&problem.forbidden, agent, item)


cdef inline Py_ssize_t counter_of(
    const Quotas* quotas, Py_ssize_t agent, Py_ssize_t item, Py_ssize_t k
) noexcept nogil:
    """The counter of the item's k-th quota that this pair counts for, or NO_COUNTER."""
    cdef Py_ssize_t quota = entry(&quotas.of_item, item, k), place = agent
    if length(&quotas.agents, quota):
        place = find(&quotas.agents, quota, agent)
    if place < 0:
        return NO_COUNTER
    return quotas.first_counters[quota] + (0 if quotas.together[quota] else place)


cdef inline int64_t weight_of(
    const Quotas* quotas, Py_ssize_t agent, Py_ssize_t item, Py_ssize_t k
) noexcept nogil:
    """What the pair adds to its counter in the item's k-th quota. It must have a counter there."""
    if not quotas.weights:
        return 1
    cdef Py_ssize_t at = quotas.of_item.starts[item] + k, quota = quotas.of_item.entries[at]
    cdef Py_ssize_t place = 0
    if quotas.weighs_each[quota]:
        place = find(&quotas.agents, quota, agent) if length(&quotas.agents, quota) else agent
    return quotas.weights[quotas.weights_at[at] + place]


cdef inline bint has_unlisted(const Problem* problem) noexcept nogil:
    """Whether pairs that `read_row` leaves out may be used. They all have the matrix's `fill`."""
    return problem.matrix.starts != NULL and not problem.allowed.given


cdef inline Py_ssize_t listed_item(
    const Problem* problem, Py_ssize_t agent, double share
) noexcept nogil:
    """The item at this share, below 1, of the way along the row that `read_row` gives; or -1."""
    cdef const Matrix* matrix = &problem.matrix
    cdef Py_ssize_t start = row_start(matrix, agent), count = row_end(matrix, agent) - start
    if problem.allowed.given:
        count = length(&problem.allowed.rows, agent)
        return entry(&problem.allowed.rows, agent, <Py_ssize_t>(share * count)) if count else -1
    return item_at(matrix, start, start + <Py_ssize_t>(share * count)) if count else -1


cdef inline Py_ssize_t read_row(
    const Problem* problem, Py_ssize_t agent, int32_t* items, double* values
) noexcept nogil:
    """Write the agent's allowed items, or else its stored ones, with their values; and count them.

    Forbidden pairs are among them. Each array has room for m.
    """
    cdef const Matrix* matrix = &problem.matrix
    cdef Py_ssize_t k, at = row_start(matrix, agent), end = row_end(matrix, agent)
    cdef double scale = problem.scale
    if not problem.allowed.given:
        for k in range(end - at):
            items[k] = matrix.columns[at + k] if matrix.starts else k
            values[k] = stored_real(matrix, at + k) * scale
        return end - at
    for k in range(length(&problem.allowed.rows, agent)):
        items[k] = entry(&problem.allowed.rows, agent, k)
        if not matrix.starts:
            values[k] = stored_real(matrix, at + items[k]) * scale
            continue
        while at < end and matrix.columns[at] < items[k]:
            at += 1
        if at < end and matrix.columns[at] == items[k]:
            values[k] = stored_real(matrix, at) * scale
        else:
            values[k] = matrix.fill * scale
    return length(&problem.allowed.rows, agent)
