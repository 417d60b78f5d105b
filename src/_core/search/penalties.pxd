cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from fairsub._core.search.bundles cimport Bundles
from fairsub._core.search.objective cimport Standing
from fairsub._core.search.pairs cimport Lists
from fairsub._core.search.problem cimport Problem
from fairsub._core.search.state cimport Link, State

cdef struct Tuning:
    # `PenaltyParams` explains these.
    double row_weight, target_weight, growth, row_decay, target_decay, focus, guided, splitting

cdef struct Row:
    int kind  # QUOTA, CLASH or TARGET
    Py_ssize_t agent  # whose row it is, or NOBODY for a quota on several together
    Py_ssize_t first, second  # a quota and its counter, or the two items of a clash

cdef struct Opening:
    Py_ssize_t slot  # the first slot that a chain passes on, or NO_SLOT
    Py_ssize_t taker  # who should get it, or NOBODY if anyone may


@cython.final
cdef class Penalties:
    cdef list kept
    cdef const Problem* problem
    cdef State* state
    cdef Bundles* bundles
    cdef const Standing* standings
    cdef Lists wanted
    cdef Tuning tuning
    cdef bint softens
    cdef public Py_ssize_t period  # the links between two changes of the weights
    cdef public double floor, ceiling
    cdef public vector[double] multipliers  # what a unit of each standing scores, if any
    cdef public vector[double] prices  # what each counter costs besides its weight, if anything
    cdef vector[double] quota_weights, clash_weights, target_weights
    cdef vector[double] units  # of each quota: the inverse of the usual weight of its pairs
    cdef vector[uint8_t] is_listed  # for each agent's target, and then for each counter
    cdef vector[Row] listed  # all broken rows, and some that have been mended since
    cdef Py_ssize_t broken  # the listed rows of constraints, which leaves out the targets

    cdef void attach(
        self, const Problem* problem, State* state, Bundles* bundles, const Standing* standings
    ) noexcept nogil
    cdef void list_targets(self) noexcept nogil
    cdef void list_after(self, Link link) noexcept nogil
    cdef void purge(self) noexcept nogil
    cdef void adapt(self) noexcept nogil
    cdef double change(self, const Link* links, Py_ssize_t size) noexcept nogil
    cdef Opening opening(self, uint64_t* seed) noexcept nogil
    cdef Py_ssize_t ejection(
        self, Py_ssize_t agent, Py_ssize_t taken, uint64_t* seed
    ) noexcept nogil
    cdef Py_ssize_t _slot_in(self, Py_ssize_t agent, Py_ssize_t quota) noexcept nogil
    cdef Py_ssize_t _slot_of(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil
    cdef void _list_target(self, Py_ssize_t agent) noexcept nogil
    cdef void _list_quotas(self, Py_ssize_t agent, Py_ssize_t slot) noexcept nogil
    cdef void _list_counter(self, Py_ssize_t quota, Py_ssize_t counter) noexcept nogil
    cdef void _list_clashes(self, Py_ssize_t agent, Py_ssize_t item, bint later) noexcept nogil
    cdef bint _is_broken(self, Row row) noexcept nogil
    cdef double* _weight(self, Row row) noexcept nogil
    cdef double _count(self, Py_ssize_t agent, Py_ssize_t slot, int change) noexcept nogil
    cdef double _clashing(self, Py_ssize_t agent, Py_ssize_t slot, Py_ssize_t other) noexcept nogil
    cdef Opening _fill(self, Row row, uint64_t* seed) noexcept nogil
    cdef Py_ssize_t _member(self, Row row, uint64_t* seed) noexcept nogil
    cdef Py_ssize_t _wish(self, Py_ssize_t agent, uint64_t* seed) noexcept nogil


cdef inline double off_target(Penalties penalties, double worth) noexcept nogil:
    """How far a standing is outside the target."""
    return max(max(worth - penalties.ceiling, penalties.floor - worth), 0.0)
