"""The poorest, or the richest, agent: a queue in front of a tournament.

An agent who has just had a turn often falls behind all others. Then it joins the back of the queue,
and the next turn need not wait for the tournament to be replayed.
"""

from libc.stdint cimport INT64_MAX

from fairsub._core.keys cimport Key
from fairsub._core.ladder cimport Ladder, Rung, clear, place

cdef struct Ranking:
    Ladder ladder
    Rung* queue  # a ring of `ladder.leaves` places, in ascending order from `first` up to `last`
    Py_ssize_t first, last


cdef inline Ranking ranking_in(Rung* memory, Py_ssize_t leaves) noexcept nogil:
    """`memory` has 3 x `leaves` places. Every agent is out of the running until it is moved."""
    cdef Ranking ranking = Ranking(Ladder(memory, leaves), memory + 2 * leaves, 0, 0)
    clear(&ranking.ladder)
    return ranking


cdef inline Rung* queued(const Ranking* ranking, Py_ssize_t at) noexcept nogil:
    return ranking.queue + (at & (ranking.ladder.leaves - 1))


cdef inline bint beats(const Rung* a, const Rung* b) noexcept nogil:
    return a.key < b.key or (a.key == b.key and a.agent < b.agent)


cdef inline Py_ssize_t leader(const Ranking* ranking) noexcept nogil:
    cdef const Rung* front = queued(ranking, ranking.first)
    if ranking.first < ranking.last and beats(front, ranking.ladder.rungs + 1):
        return front.agent
    return ranking.ladder.rungs[1].agent


cdef inline void move(Ranking* ranking, Py_ssize_t agent, Key key) noexcept nogil:
    cdef Rung moved = Rung(key, agent)
    cdef Rung* front = queued(ranking, ranking.first)
    cdef bint was_queued = ranking.first < ranking.last and front.agent == agent
    if was_queued:
        ranking.first += 1
    elif ranking.ladder.rungs[1].agent != agent or ranking.ladder.rungs[1].key == INT64_MAX:
        while ranking.first < ranking.last:  # The agent may be anywhere in the queue.
            front = queued(ranking, ranking.first)
            place(&ranking.ladder, front.agent, front.key)
            ranking.first += 1
        place(&ranking.ladder, agent, key)
        return
    if key == INT64_MAX or (
        ranking.first < ranking.last and beats(&moved, queued(ranking, ranking.last - 1))
    ):
        place(&ranking.ladder, agent, key)
        return
    queued(ranking, ranking.last)[0] = moved
    ranking.last += 1
    if not was_queued:
        place(&ranking.ladder, agent, INT64_MAX)
