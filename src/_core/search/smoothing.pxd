"""A smooth stand-in for the objective that adds up over agents, so a move is judged in O(1).

Net welfare is 2 sum(u) - n max(u). The maximum becomes a level, with a quadratic charge for
standing above it. EQ1 holds if one pivot lies in every [u - largest good, u], or in every
[u, u + largest chore]; an agent is charged for its interval's distance from the pivot.
"""

from libc.math cimport INFINITY

from fairsub._core.search.objective cimport Standing

cdef struct Smoothed:
    double smoothing  # the mean height above the level
    double subsidy_price  # 0 ignores it, 1 is net welfare, 2 ignores welfare
    double eq1_penalty  # the price of missing the pivot
    double level  # agents are charged for standing above this
    double pivot  # the point that all intervals should hold
    double curvature  # of the charge above the level
    bint by_chores  # whether the intervals are those of the chores


cdef inline double agent_score(const Smoothed* smoothed, Standing standing) noexcept nogil:
    cdef double above = max(standing.worth - smoothed.level, 0.0)
    cdef double gap = standing.worth - smoothed.pivot, miss
    if smoothed.by_chores:
        miss = max(gap, -gap - standing.chore)
    else:
        miss = max(-gap, gap - standing.good)
    return 2 * gap - smoothed.curvature * above * above - smoothed.eq1_penalty * max(miss, 0.0)


cdef inline void refit(Smoothed* smoothed, const Standing* standings, Py_ssize_t n) noexcept nogil:
    """Move the level and the pivot to where the agents now stand."""
    cdef Py_ssize_t agent, _round, count = 0, before
    cdef double lowest = INFINITY, highest = -INFINITY, lowered = -INFINITY, raised = INFINITY
    cdef double worth, excess
    for agent in range(n):
        worth = standings[agent].worth
        lowest, highest = min(lowest, worth), max(highest, worth)
        lowered = max(lowered, worth - standings[agent].good)
        raised = min(raised, worth + standings[agent].chore)
    smoothed.by_chores = raised - highest > lowest - lowered
    smoothed.pivot = (raised + highest if smoothed.by_chores else lowest + lowered) / 2
    smoothed.curvature = smoothed.subsidy_price / (2 * smoothed.smoothing)
    smoothed.level = min(smoothed.level, highest - smoothed.smoothing)
    for _round in range(8):  # Newton's method, on a function made of straight pieces
        before, count, excess = count, 0, -n * smoothed.smoothing
        for agent in range(n):
            count += standings[agent].worth >= smoothed.level
            excess += max(standings[agent].worth - smoothed.level, 0.0)
        if count == before or count == 0:
            break
        smoothed.level += excess / count
