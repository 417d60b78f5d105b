"""Branch and bound: trying every allocation, short of those that cannot beat the incumbent."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from fairsub._core.arrays cimport as_float64
from fairsub._core.search.objective cimport (
    Incumbent, Objective, Standing, consider, incumbent_of, merit_of, subsidy_at, with_item
)
from fairsub._core.search.problem cimport (
    NO_SLOT, NOBODY, Problem, State, assign, item_in, move_allowed, problem_of, state_of, value_of
)

import numpy as np

cdef enum:  # what the slots from some depth on can add, at most
    WELFARE
    RISE  # to one agent
    FALL  # from one agent


cdef bint is_hopeless(
    const Incumbent* incumbent, const Standing* standings, Py_ssize_t n, const double* rest
) noexcept nogil:
    cdef const Objective* objective = &incumbent.objective
    cdef Py_ssize_t agent
    cdef double welfare = rest[<int>WELFARE], level = -INFINITY, subsidy = 0
    if incumbent.score.fault > 0:
        return False
    for agent in range(n):
        welfare += standings[agent].worth
        level = max(level, standings[agent].worth - rest[<int>FALL])
    for agent in range(n):
        subsidy += max(level - standings[agent].worth - rest[<int>RISE], 0.0)
    subsidy = max(subsidy, subsidy_at(level, welfare, n))
    if objective.budget >= 0 and subsidy > objective.budget + objective.tolerance * n:
        return True
    return merit_of(objective, welfare, subsidy) <= incumbent.score.merit


def enter(source, start, best):
    """Offer the state `start` to the incumbent `best`, as the one to beat."""
    cdef Problem problem = problem_of(source)
    cdef State state = state_of(start)
    cdef Incumbent incumbent = incumbent_of(best)
    cdef Py_ssize_t slot, agent
    memory = source.fixed.copy()
    cdef Standing* standings = <Standing*>as_float64(memory)
    for slot in range(problem.slots):
        agent = state.owner[slot]
        if agent != NOBODY:
            standings[agent] = with_item(standings[agent], value_of(&problem, agent, slot))
    consider(&incumbent, &problem, &state, standings)


def branch(
    source, start, best, const int64_t[::1] order, const double[:, ::1] rest, Py_ssize_t effort
):
    """Fill the empty state `start` in `order` (slots,), in which an item's copies stand together.

    `rest` (slots + 1, 3) bounds what is still to come. True if all was tried within `effort`.
    """
    cdef Problem problem = problem_of(source)
    cdef State state = state_of(start)
    cdef Incumbent incumbent = incumbent_of(best)
    cdef Py_ssize_t depth = 0, agent, slot, item, n = problem.n
    memory = np.concatenate([source.fixed, np.empty((problem.slots, 3))])
    cdef Standing* standings = <Standing*>as_float64(memory)
    cdef Standing* before = standings + n
    cdef int64_t[::1] tried = np.full(problem.slots + 1, -1, np.int64)  # n stands for nobody
    with nogil:
        while depth >= 0 and effort > 0:
            effort -= 1
            if depth == problem.slots:
                consider(&incumbent, &problem, &state, standings)
                depth, effort = depth - 1, effort - n // 4
                continue
            slot = order[depth]
            if state.owner[slot] != NOBODY:
                standings[state.owner[slot]] = before[depth]
                assign(&state, slot, NOBODY)
            tried[depth] += 1
            agent = tried[depth]
            if agent > n - problem.complete:
                depth -= 1
                continue
            if agent < n:
                if not move_allowed(&problem, &state, agent, slot, NO_SLOT):
                    continue
                before[depth] = standings[agent]
                standings[agent] = with_item(standings[agent], value_of(&problem, agent, slot))
                assign(&state, slot, agent)
            effort -= n // 4
            if not is_hopeless(&incumbent, standings, n, &rest[depth + 1, 0]):
                depth += 1
                tried[depth] = -1
                item = item_in(&problem, slot)
                if depth < problem.slots and item_in(&problem, order[depth]) == item:
                    tried[depth] = agent - 1  # Copies are alike: their owners come in order.
    return depth < 0
