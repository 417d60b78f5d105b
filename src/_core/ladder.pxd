"""A tournament of agents: the lowest key wins, and the lowest index among equals."""

from libc.stdint cimport INT64_MAX

from fairsub._core.keys cimport Key

cdef struct Rung:
    Key key
    Py_ssize_t agent

cdef struct Ladder:
    Rung* rungs  # a binary tree: the root at 1, agent i at `leaves` + i
    Py_ssize_t leaves


cdef inline Py_ssize_t leaves_for(Py_ssize_t agents) noexcept nogil:
    cdef Py_ssize_t leaves = 1
    while leaves < agents:
        leaves *= 2
    return leaves


cdef inline void clear(Ladder* ladder) noexcept nogil:
    """Put every agent out of the running."""
    cdef Py_ssize_t node
    for node in range(2 * ladder.leaves - 1, 0, -1):
        ladder.rungs[node].key = INT64_MAX
        ladder.rungs[node].agent = (
            node - ladder.leaves if node >= ladder.leaves else ladder.rungs[2 * node].agent
        )


cdef inline void place(Ladder* ladder, Py_ssize_t agent, Key key) noexcept nogil:
    cdef Rung* rungs = ladder.rungs
    cdef Py_ssize_t node = ladder.leaves + agent
    cdef Key loses
    rungs[node].key = key
    while node > 1:
        # Masks rather than a branch, which would be mispredicted half the time.
        loses = -<Key>((rungs[node ^ 1].key < key) | ((rungs[node ^ 1].key == key) & node))
        key ^= (key ^ rungs[node ^ 1].key) & loses
        agent ^= (agent ^ rungs[node ^ 1].agent) & loses
        node >>= 1
        rungs[node].key = key
        rungs[node].agent = agent


cdef inline Py_ssize_t winner(const Ladder* ladder) noexcept nogil:
    return ladder.rungs[1].agent
