cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t
from libcpp.vector cimport vector

from fairsub._core.fixed cimport Fixed

cdef enum:  # where an arc's flow stands
    FULL = -1
    BASIC = 0
    EMPTY = 1

cdef struct Arc:
    Fixed cost  # of a unit of flow
    int32_t tail, head  # the flow goes from the one to the other
    int32_t capacity  # the most flow
    int8_t status  # FULL, BASIC or EMPTY; the tree holds the flow of a basic arc

cdef struct Node:
    Fixed potential  # less that of `anchor`
    int32_t anchor  # the parent of a leaf, and otherwise the root
    int32_t depth  # in the tree; not kept for a leaf
    int32_t parent  # in the spanning tree
    int32_t arc  # the one that joins it to the parent, or -1 for an artificial one
    int64_t room_up, room_down  # the flow that this arc could take towards the root, and away
    int32_t children  # how many, leaves included
    int32_t first_child, next_sibling, previous_sibling  # lists without the leaves; -1 ends one


@cython.final
cdef class Simplex:
    cdef vector[Arc] arcs
    cdef vector[Node] nodes  # the last is the artificial root
    cdef int32_t root
    cdef Py_ssize_t cursor  # where the search for an entering arc goes on
    cdef Py_ssize_t inner  # the number of nodes that are not leaves
    cdef readonly Py_ssize_t work  # arcs and nodes visited so far

    cdef int start(self, const int64_t* supplies, Py_ssize_t count) except -1
    cdef bint optimise(self, Py_ssize_t effort) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef int64_t flow_on(self, Py_ssize_t index) noexcept nogil
    cdef int64_t excess(self, Py_ssize_t node) noexcept nogil
    cdef Py_ssize_t _entering(self) noexcept nogil
    cdef void _pivot(self, Py_ssize_t entering) noexcept nogil
    cdef void _hang(self, int32_t top, int32_t last, Node link) noexcept nogil
    cdef Fixed _step(self, int32_t node) noexcept nogil
    cdef void _shift_below(self, int32_t top, Fixed shift) noexcept nogil
    cdef void _promote(self, int32_t node) noexcept nogil
    cdef void _demote(self, int32_t node) noexcept nogil


cdef inline Fixed potential_of(const Node* nodes, Py_ssize_t node) noexcept nogil:
    return nodes[node].potential + nodes[nodes[node].anchor].potential


cdef inline Fixed reduced_cost(const Node* nodes, const Arc* arc) noexcept nogil:
    return arc.cost + potential_of(nodes, arc.tail) - potential_of(nodes, arc.head)
