"""A smooth stand-in for the objective that adds up over agents, so a move is judged in O(1).

Net welfare is 2 sum(u) - n max(u). The maximum becomes a level, with a quadratic charge for
standing above it. For maximin the charge is for standing below it. Nash welfare is a sum of
logarithms, which is smooth already.

EQ1 holds if one pivot lies in every [u - largest good, u], or in every [u, u + largest chore]; an
agent is charged for its interval's distance from the pivot. An agent's score counts as
many times as its entitlement.
"""

from libc.math cimport INFINITY

from fairsub._core.logarithm cimport logarithm
from fairsub._core.search.objective cimport Standing, positive_part
from fairsub._core.search.problem cimport Problem, share_of

cdef extern from *:
    const double LEAST_WORTH "1e-150"  # an agent with nothing has the logarithm of this

cdef struct Charges:
    double welfare_price  # what a unit of utility scores
    double level_price  # the mean slope of the charge for passing the level
    double smoothing  # the mean distance by which agents pass it
    double side  # 1 if they pass it upwards, and -1 if downwards
    double eq1_penalty  # the price of missing the pivot
    double log_price  # what a unit of the logarithm of a utility scores
    double keep_price  # what holding a previous pair scores

cdef struct Smoothed:
    Charges terms  # set by the caller
    double level  # times `side`
    double pivot  # the point that all intervals should hold
    double curvature  # of the charge for passing the level
    bint by_chores  # whether the intervals are those of the chores


cdef inline double agent_score(const Smoothed* smoothed, Standing standing) noexcept nogil:
    cdef double gap = standing.worth - smoothed.pivot
    return smoothed.terms.welfare_price * gap - charge(smoothed, standing)


cdef inline double log_gain(const Smoothed* smoothed, double before, double after) noexcept nogil:
    """What a change of standing scores for Nash welfare."""
    return smoothed.terms.log_price * logarithm(max(after, LEAST_WORTH) / max(before, LEAST_WORTH))


cdef inline double charge(const Smoothed* smoothed, Standing standing) noexcept nogil:
    """The charge for passing the level and for missing the pivot."""
    cdef const Charges* terms = &smoothed.terms
    cdef double past = positive_part(terms.side * standing.worth - smoothed.level)
    cdef double gap = standing.worth - smoothed.pivot, miss
    if smoothed.by_chores:
        miss = max(gap, -gap - standing.chore)
    else:
        miss = max(-gap, gap - standing.good)
    return smoothed.curvature * past * past + terms.eq1_penalty * positive_part(miss)


cdef inline void refit(
    Smoothed* smoothed, const Problem* problem, const Standing* standings
) noexcept nogil:
    """Move the level and the pivot to where the agents now stand."""
    cdef Py_ssize_t agent, _round, n = problem.n
    cdef double share, before, count = 0
    cdef double lowest = INFINITY, highest = -INFINITY, lowered = -INFINITY, raised = INFINITY
    cdef double worth, excess, side = smoothed.terms.side, smoothing = smoothed.terms.smoothing
    for agent in range(n):
        worth = standings[agent].worth
        lowest, highest = min(lowest, worth), max(highest, worth)
        lowered = max(lowered, worth - standings[agent].good)
        raised = min(raised, worth + standings[agent].chore)
    smoothed.by_chores = raised - highest > lowest - lowered
    smoothed.pivot = (raised + highest if smoothed.by_chores else lowest + lowered) / 2
    smoothed.curvature = smoothed.terms.level_price / (2 * smoothing)
    smoothed.level = min(smoothed.level, (highest if side > 0 else -lowest) - smoothing)
    for _round in range(8):  # Newton's method, on a function made of straight pieces
        before, count, excess = count, 0, -n * smoothing
        for agent in range(n):
            share = share_of(problem, agent)
            count += share * (side * standings[agent].worth >= smoothed.level)
            excess += share * positive_part(side * standings[agent].worth - smoothed.level)
        if count == before or count == 0:
            break
        smoothed.level += excess / count
