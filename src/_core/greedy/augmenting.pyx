"""Sending one unit at a time along a shortest augmenting path (Ahuja and Orlin 1991).

A node's label is a lower bound on its distance to an outlet with room. Labels never fall, so a
node that is cut off from the outlets stays so, and is not searched again.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef enum:
    CUT_OFF = 0x7FFFFFFF  # the label of a node from which no path leads to an outlet with room
    FIRST_PROBE = 64  # arcs that a search relabels over before it asks whether there is any path


@cython.final
cdef class Augmenter:
    """A flow, at first of 0, on the arcs from `tails` to `heads` with their `capacities`.

    Units leave the network at each node up to its entry of `room`, which is used up in place.
    A node tries its arcs in the order in which they are given.
    """

    cdef int64_t[::1] room  # (nodes,) how many more units may leave there
    cdef int64_t[::1] starts  # (nodes + 1,) where each node's arcs begin, reverse ones included
    cdef int64_t[::1] current  # (nodes,) none of its arcs before this leads one label down
    cdef int32_t[::1] labels  # (nodes,)
    cdef int32_t[::1] heads, residuals  # (2 x arcs,)
    cdef int64_t[::1] reverses  # (2 x arcs,) the same arc in the other direction
    cdef int64_t[::1] places  # (arcs,) where each of the given arcs is kept
    cdef int64_t[::1] path  # (nodes,) the arcs that the search has followed
    cdef int32_t[::1] queue  # (nodes,) for breadth-first searches
    cdef unsigned char[::1] queued  # (nodes,) all 0 between searches
    cdef Py_ssize_t work  # arcs that were relabelled over since the labels were last exact

    def __cinit__(
        self, const int64_t[::1] tails, const int64_t[::1] heads, const int64_t[::1] capacities,
        int64_t[::1] room,
    ):
        cdef Py_ssize_t k, forward, backward, nodes = room.shape[0], arcs = tails.shape[0]
        degrees = np.bincount(tails, minlength=nodes) + np.bincount(heads, minlength=nodes)
        self.room = room
        self.starts = np.concatenate([[0], degrees.cumsum()], dtype=np.int64)
        self.current = self.starts[:nodes].copy()
        self.labels, self.queue = np.empty((2, nodes), np.int32)
        self.heads, self.residuals = np.empty((2, 2 * arcs), np.int32)
        self.reverses = np.empty(2 * arcs, np.int64)
        self.places = np.empty(arcs, np.int64)
        self.path = np.empty(nodes, np.int64)
        self.queued = np.zeros(nodes, np.uint8)
        with nogil:
            for k in range(arcs):
                forward, backward = self.current[tails[k]], self.current[heads[k]]
                self.current[tails[k]] += 1
                self.current[heads[k]] += 1
                self.heads[forward], self.heads[backward] = heads[k], tails[k]
                self.residuals[forward], self.residuals[backward] = capacities[k], 0
                self.reverses[forward], self.reverses[backward] = backward, forward
                self.places[k] = forward
            self._label_exactly()

    def send(self, Py_ssize_t source):
        """Send one more unit from this node to an outlet, and say whether that was possible."""
        cdef bint sent
        with nogil:
            sent = self._send(source)
        return sent

    def flows(self):
        """The flow on each of the given arcs."""
        return np.asarray(self.residuals)[np.asarray(self.reverses)[self.places]]

    def reaching(self):
        """For each node, whether a path leads from it to an outlet with room."""
        self._label_exactly()
        return np.asarray(self.labels) != CUT_OFF

    cdef bint _send(self, Py_ssize_t source) noexcept nogil:
        cdef Py_ssize_t arc, degree, node = source, length = 0, spent = 0, probe_at = FIRST_PROBE
        while self.labels[source] != CUT_OFF:
            if self.room[node]:
                self._augment(node, length)
                return True
            arc = self._next_arc(node)
            if arc >= 0:
                self.path[length] = arc
                length += 1
                node = self.heads[arc]
                continue
            self._relabel(node)
            degree = self.starts[node + 1] - self.starts[node]
            spent += degree
            self.work += degree
            length = max(length - 1, 0)
            if spent >= probe_at:
                self._probe(source, spent)
                probe_at = 2 * spent
            if self.work > self.heads.shape[0]:
                self._label_exactly()
                length = 0
            node = self.heads[self.path[length - 1]] if length else source
        return False

    cdef Py_ssize_t _next_arc(self, Py_ssize_t node) noexcept nogil:
        """The first arc with room that leads one label down, or -1."""
        cdef Py_ssize_t arc
        for arc in range(self.current[node], self.starts[node + 1]):
            if self.residuals[arc] and self.labels[self.heads[arc]] == self.labels[node] - 1:
                self.current[node] = arc
                return arc
        return -1

    cdef void _relabel(self, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t arc, lowest = CUT_OFF
        for arc in range(self.starts[node], self.starts[node + 1]):
            if self.residuals[arc]:
                lowest = min(lowest, self.labels[self.heads[arc]])
        self.labels[node] = lowest + 1 if lowest < self.labels.shape[0] else CUT_OFF
        self.current[node] = self.starts[node]

    cdef void _augment(self, Py_ssize_t outlet, Py_ssize_t length) noexcept nogil:
        cdef Py_ssize_t k
        self.room[outlet] -= 1
        for k in range(length):
            self.residuals[self.path[k]] -= 1
            self.residuals[self.reverses[self.path[k]]] += 1

    cdef void _probe(self, Py_ssize_t source, Py_ssize_t budget) noexcept nogil:
        """Cut off all that the source reaches, if `budget` arcs show that no outlet there has room.

        Relabelling alone would find that out only once the labels had passed the number of nodes.
        """
        cdef Py_ssize_t k, arc, node, head, done = 0, count = 1
        self.queue[0], self.queued[source] = source, True
        while done < count:
            node = self.queue[done]
            budget -= self.starts[node + 1] - self.starts[node]
            if self.room[node] or budget < 0:
                break
            for arc in range(self.starts[node], self.starts[node + 1]):
                head = self.heads[arc]
                if self.residuals[arc] and not self.queued[head] and self.labels[head] != CUT_OFF:
                    self.queue[count], self.queued[head] = head, True
                    count += 1
            done += 1
        for k in range(count):
            self.queued[self.queue[k]] = False
            if done == count:
                self.labels[self.queue[k]] = CUT_OFF

    cdef void _label_exactly(self) noexcept nogil:
        """Search breadth first, backwards from the outlets with room."""
        cdef Py_ssize_t arc, node, tail, done = 0, count = 0
        self.work = 0
        for node in range(self.labels.shape[0]):
            self.current[node] = self.starts[node]
            self.labels[node] = 0 if self.room[node] else CUT_OFF
            if self.room[node]:
                self.queue[count] = node
                count += 1
        while done < count:
            node = self.queue[done]
            done += 1
            for arc in range(self.starts[node], self.starts[node + 1]):
                tail = self.heads[arc]
                if self.labels[tail] == CUT_OFF and self.residuals[self.reverses[arc]]:
                    self.labels[tail] = self.labels[node] + 1
                    self.queue[count] = tail
                    count += 1
