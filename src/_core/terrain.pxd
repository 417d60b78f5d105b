"""A smooth stand-in for the goal that adds up over agents, so that a move is judged in O(1).

Net welfare is 2 sum(u) - n max(u). The maximum becomes a level, with a quadratic charge for
standing above it. EQ1 holds if one pivot lies in every [u - largest good, u], or in every
[u, u + largest chore]; an agent is charged for its interval's distance from the pivot.
"""

from libc.math cimport INFINITY

from fairsub._core.goal cimport Standing

cdef struct Terrain:
    double softness  # the mean height above the level
    double thrift  # the price of the subsidy: 0 ignores it, 1 is net welfare, 2 ignores welfare
    double strictness  # the price of missing the pivot
    double level, pivot, curvature
    bint by_chores


cdef inline double height(const Terrain* terrain, Standing standing) noexcept nogil:
    cdef double above = max(standing.worth - terrain.level, 0.0)
    cdef double gap = standing.worth - terrain.pivot, miss
    if terrain.by_chores:
        miss = max(gap, -gap - standing.chore)
    else:
        miss = max(-gap, gap - standing.good)
    return 2 * gap - terrain.curvature * above * above - terrain.strictness * max(miss, 0.0)


cdef inline void settle(Terrain* terrain, const Standing* standings, Py_ssize_t n) noexcept nogil:
    """Move the level and the pivot to where the agents now stand."""
    cdef Py_ssize_t agent, _round, count = 0, before
    cdef double lowest = INFINITY, highest = -INFINITY, lowered = -INFINITY, raised = INFINITY
    cdef double worth, excess
    for agent in range(n):
        worth = standings[agent].worth
        lowest, highest = min(lowest, worth), max(highest, worth)
        lowered = max(lowered, worth - standings[agent].good)
        raised = min(raised, worth + standings[agent].chore)
    terrain.by_chores = raised - highest > lowest - lowered
    terrain.pivot = (raised + highest if terrain.by_chores else lowest + lowered) / 2
    terrain.curvature = terrain.thrift / (2 * terrain.softness)
    terrain.level = min(terrain.level, highest - terrain.softness)
    for _round in range(8):  # Newton's method, on a function made of straight pieces
        before, count, excess = count, 0, -n * terrain.softness
        for agent in range(n):
            count += standings[agent].worth >= terrain.level
            excess += max(standings[agent].worth - terrain.level, 0.0)
        if count == before or count == 0:
            break
        terrain.level += excess / count
