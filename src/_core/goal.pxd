"""What the searches aim for, and their record of the best allocation so far."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from fairsub._core.board cimport Board
from fairsub._core.matrix cimport address

cdef struct Standing:
    double worth, good, chore  # an agent's utility, and the sizes of its largest good and chore

cdef struct Goal:
    bint eq1
    double budget  # below 0 for none: then net welfare counts, and otherwise welfare
    double dust  # relative differences up to this are rounding
    double* record  # the best allocation's fault (not EQ1, or over budget by) and its merit
    int64_t* best


cdef inline Goal goal_of(source) except *:
    """View a `fairsub._search.goal.Record`."""
    return Goal(
        source.eq1, source.budget, source.dust,
        <double*>address(source.score), <int64_t*>address(source.owner),
    )


cdef inline Standing with_item(Standing standing, double value) noexcept nogil:
    return Standing(standing.worth + value, max(standing.good, value), max(standing.chore, -value))


cdef inline bint is_eq1(const Standing* standings, Py_ssize_t n, double slack) noexcept nogil:
    cdef Py_ssize_t rich, poor
    cdef double gap, lowest = INFINITY, least_raised = INFINITY
    for poor in range(n):
        lowest = min(lowest, standings[poor].worth)
        least_raised = min(least_raised, standings[poor].worth + standings[poor].chore)
    for rich in range(n):
        gap = standings[rich].worth - slack
        if gap - standings[rich].good > lowest and gap > least_raised:
            for poor in range(n):
                if gap - standings[poor].worth > max(standings[rich].good, standings[poor].chore):
                    return False
    return True


cdef inline bint judge(Goal* goal, const Board* board, const Standing* standings) noexcept nogil:
    """Record the board if it is the best yet, and say whether it meets the goal's condition."""
    cdef Py_ssize_t agent
    cdef double welfare = 0, level = -INFINITY, size = 0, subsidy, merit, fault = 0
    for agent in range(board.n):
        welfare += standings[agent].worth
        level = max(level, standings[agent].worth)
        size = max(size, fabs(standings[agent].worth))
    subsidy = board.n * level - welfare
    merit = welfare if goal.budget >= 0 else welfare - subsidy
    if goal.budget >= 0 and subsidy > goal.budget + goal.dust * size:
        fault = subsidy - goal.budget
    if goal.eq1 and not is_eq1(standings, board.n, goal.dust * size):
        fault = 1
    if fault < goal.record[0] or (fault == goal.record[0] and merit > goal.record[1]):
        goal.record[0], goal.record[1] = fault, merit
        memcpy(goal.best, board.owner, 8 * board.slots)
    return fault == 0
