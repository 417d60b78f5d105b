"""The poorest, or the richest, agent: a queue in front of a tournament.

An agent who has just had a turn often falls behind all others. Then it joins the back of the queue,
and the next turn need not wait for the tournament to be replayed.
"""

from libc.stdint cimport INT64_MAX

from fairsub._core.greedy.tournament cimport Node, Tournament, clear, place
from fairsub._core.keys cimport Key

cdef struct Ranking:
    Tournament tournament  # the agents who are not in the queue
    Node* queue  # a ring of `tournament.leaves` places, in ascending order
    Py_ssize_t first, last  # where the queue begins and ends


cdef inline Ranking ranking_in(Node* memory, Py_ssize_t leaves) noexcept nogil:
    """`memory` has 3 x `leaves` places. Every agent is out of the running until it is moved."""
    cdef Ranking ranking = Ranking(Tournament(memory, leaves), memory + 2 * leaves, 0, 0)
    clear(&ranking.tournament)
    return ranking


cdef inline Node* queued(const Ranking* ranking, Py_ssize_t at) noexcept nogil:
    return ranking.queue + (at & (ranking.tournament.leaves - 1))


cdef inline bint beats(const Node* a, const Node* b) noexcept nogil:
    return a.key < b.key or (a.key == b.key and a.agent < b.agent)


cdef inline Py_ssize_t leader(const Ranking* ranking) noexcept nogil:
    cdef const Node* front = queued(ranking, ranking.first)
    if ranking.first < ranking.last and beats(front, ranking.tournament.nodes + 1):
        return front.agent
    return ranking.tournament.nodes[1].agent


cdef inline Py_ssize_t runner_up(const Ranking* ranking) noexcept nogil:
    """Who leads next, unless the leader stays ahead."""
    cdef const Node* nodes = ranking.tournament.nodes
    cdef const Node* front = queued(ranking, ranking.first)
    cdef Node best = Node(INT64_MAX, nodes[1].agent)
    cdef Py_ssize_t node = ranking.tournament.leaves + nodes[1].agent
    cdef Key wins
    if ranking.first < ranking.last:
        if beats(front, nodes + 1):
            front = queued(ranking, ranking.first + 1)
            if ranking.first + 1 < ranking.last and beats(front, nodes + 1):
                return front.agent
            return nodes[1].agent
        best = front[0]
    while node > 1:
        wins = -<Key>(nodes[node ^ 1].key < best.key)
        best.agent ^= (best.agent ^ nodes[node ^ 1].agent) & wins
        best.key = min(best.key, nodes[node ^ 1].key)
        node >>= 1
    return best.agent


cdef inline void move(Ranking* ranking, Py_ssize_t agent, Key key) noexcept nogil:
    cdef Node moved = Node(key, agent)
    cdef Node* front = queued(ranking, ranking.first)
    cdef const Node* root = ranking.tournament.nodes + 1
    cdef bint was_queued = ranking.first < ranking.last and front.agent == agent
    if was_queued:
        ranking.first += 1
    elif root.agent != agent or root.key == INT64_MAX:
        while ranking.first < ranking.last:  # The agent may be anywhere in the queue.
            front = queued(ranking, ranking.first)
            place(&ranking.tournament, front.agent, front.key)
            ranking.first += 1
        place(&ranking.tournament, agent, key)
        return
    if key == INT64_MAX or (
        ranking.first < ranking.last and beats(&moved, queued(ranking, ranking.last - 1))
    ):
        place(&ranking.tournament, agent, key)
        return
    queued(ranking, ranking.last)[0] = moved
    ranking.last += 1
    if not was_queued:
        place(&ranking.tournament, agent, INT64_MAX)
