cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from fairsub._core.favourites cimport Desk, Favourites
from fairsub._core.gifts cimport Gifts
from fairsub._core.keys cimport Key
from fairsub._core.matrix cimport Matrix
from fairsub._core.pool cimport Pool
from fairsub._core.ranking cimport Ranking

cdef enum:
    GOOD = 0
    CHORE = 1

cdef enum:  # what a row holds
    HAS_GOOD = 1
    HAS_CHORE = 2
    HAS_ZERO = 4

cpdef enum Status:
    DONE
    PAUSED  # to let signals through: call again
    RUN_DRY  # restock `running_low()`, then call again


@cython.final
cdef class Division:
    cdef Matrix values
    cdef Pool pool
    cdef Ranking poorest, richest
    cdef Favourites* favourites  # agent i's goods at 2i, its chores at 2i + 1
    cdef Desk* desks
    cdef Key* utilities
    cdef int64_t* owner
    cdef const int64_t* twins
    cdef Gifts gifts
    cdef uint8_t* signs
    cdef uint64_t* zeros[2]  # the items that are goods, and chores, to an agent who values them 0
    cdef bint has_side[2]
    cdef bint out_of_memory
    cdef Py_ssize_t effort
    cdef readonly Py_ssize_t workers
    cdef list held

    cdef void* _reserve(self, Py_ssize_t size) except NULL
    cdef void _restock(self, Py_ssize_t which, Py_ssize_t worker, void* summary) noexcept nogil
    cdef Py_ssize_t _search(self, Py_ssize_t agent, int side) noexcept nogil
    cdef Py_ssize_t _scan(self, Py_ssize_t agent, int side) noexcept nogil
    cdef Py_ssize_t _first_zero(self, Py_ssize_t agent, int side) noexcept nogil
    cdef void _start(self, const void* utilities) noexcept nogil
    cdef void _seat(self) noexcept nogil
    cdef inline Key _value(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil
    cdef Py_ssize_t best(self, Py_ssize_t agent, int side) noexcept nogil
    cdef void give(self, Py_ssize_t item, Py_ssize_t agent) noexcept nogil
    cdef void credit(self, Py_ssize_t agent, Key value) noexcept nogil
    cdef bint tired(self) noexcept nogil
