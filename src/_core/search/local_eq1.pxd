cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from fairsub._core.keys cimport Key
from fairsub._core.search.bundles cimport Bundles
from fairsub._core.search.pairs cimport Lists
from fairsub._core.search.problem cimport Problem
from fairsub._core.search.state cimport State

cdef struct Holding:
    Key worth  # an agent's utility
    Key good, chore  # the sizes of its largest good and its largest chore

cdef struct Trade:
    Py_ssize_t rich  # the other agent
    Py_ssize_t taken, given  # the slots that the poorer gains and loses, or NO_SLOT

ctypedef pair[Key, Py_ssize_t] Valued  # a slot's value to its owner, and the slot
ctypedef pair[double, Py_ssize_t] Ranked  # the harm that a trade does, and its index


@cython.final
cdef class LocalEq1:
    cdef list kept
    cdef Problem problem
    cdef State state
    cdef Bundles bundles
    cdef Lists takers  # each item's allowed agents, if only some are
    cdef const int64_t* weights  # (n,) the entitlements, if they are unequal and exact
    cdef double tolerance
    cdef bint repairing, keeps
    cdef Py_ssize_t work, top  # `top` stands highest
    cdef vector[int32_t] links, row_items
    cdef vector[double] row_values
    cdef vector[Key] endowments
    cdef vector[Holding] holdings
    cdef vector[Valued] own  # the poorer's bundle, worst first
    cdef vector[Trade] trades
    cdef vector[Ranked] ranks

    cdef bint holds(self) noexcept nogil
    cdef void _take_stock(self) noexcept nogil
    cdef void _tally(self, Py_ssize_t agent) noexcept nogil
    cdef Key _value(self, Py_ssize_t agent, Py_ssize_t slot) noexcept nogil
    cdef double _standing(self, Key utility, Py_ssize_t agent) noexcept nogil
    cdef bint _above(self, Key a, Py_ssize_t i, Key b, Py_ssize_t j) noexcept nogil
    cdef bint _breaks(self, Py_ssize_t poor, Py_ssize_t rich) noexcept nogil
    cdef bint _find(self, Py_ssize_t poor) noexcept nogil
    cdef void _look(self, Py_ssize_t poor, Py_ssize_t partners) noexcept nogil
    cdef void _look_at(self, Py_ssize_t poor, Py_ssize_t item, Py_ssize_t partners) noexcept nogil
    cdef void _try(self, Py_ssize_t poor, Trade trade, size_t place) noexcept nogil
    cdef double _harm(self, Py_ssize_t poor, Trade trade) noexcept nogil
    cdef void _make(self, Py_ssize_t poor, Trade trade) noexcept nogil
    cdef void _update(self, Py_ssize_t agent, Py_ssize_t taken, Py_ssize_t given) noexcept nogil
