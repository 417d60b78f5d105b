"""Squeeze (Algorithm 1) on a matrix."""

from fairsub._core.greedy.division cimport CHORE, GOOD, Division, Status
from fairsub._core.greedy.favourites cimport DRY, NONE
from fairsub._core.greedy.pool cimport is_free
from fairsub._core.greedy.ranking cimport leader


cdef Status take_turns(Division division) noexcept nogil:
    cdef Py_ssize_t k, item, agent = 0
    while division.pool.count:
        if division.should_pause():
            return Status.PAUSED
        if division.pool.count <= division.review_at:
            return Status.REVIEW
        if division.pool.count <= division.look_ahead_at:
            return Status.LOOK_AHEAD
        item = NONE
        if division.has_side[CHORE]:
            agent = division.extreme(CHORE) if division.by_scan else leader(&division.richest)
            item = division.best(agent, CHORE)
        if item == NONE and division.has_side[GOOD]:
            agent = division.extreme(GOOD) if division.by_scan else leader(&division.poorest)
            item = division.best(agent, GOOD)
        if item == DRY:
            return Status.RUN_DRY
        if item == NONE:
            break
        division.give(item, agent)
    for k in range(division.pool.size):
        if is_free(&division.pool, division.pool.listed[k]):
            division.give(division.pool.listed[k], agent)
    return Status.DONE


def advance(Division division):
    """Play on, until the end or a reason to pause."""
    cdef Status status
    with nogil:
        status = take_turns(division)
    return status
