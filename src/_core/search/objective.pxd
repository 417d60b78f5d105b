"""What the searches aim for, and the incumbent: the best allocation so far."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from fairsub._core.arrays cimport as_float64, as_int64
from fairsub._core.search.problem cimport Problem, State

cdef struct Standing:
    double worth  # an agent's utility
    double good, chore  # the sizes of its largest good and its largest chore

cdef struct Objective:
    bint eq1  # whether the allocation must be EQ1
    double budget  # below 0 for none: then net welfare counts, and otherwise welfare
    double tolerance  # relative differences up to this are rounding

cdef struct Score:
    double fault  # 1 if it is not EQ1, or by how much it is over budget
    double merit  # the value of the objective

cdef struct Incumbent:
    Objective objective  # what it is the best at
    Score* score  # how good it is
    int64_t* owner  # (slots,)


cdef inline Incumbent incumbent_of(source) except *:
    """View a `fairsub._search.objective.Incumbent`."""
    return Incumbent(
        Objective(source.eq1, source.budget, source.tolerance),
        <Score*>as_float64(source.score),
        as_int64(source.owner),
    )


cdef inline double subsidy_at(double level, double welfare, Py_ssize_t n) noexcept nogil:
    """What it costs to lift everyone to the level, which is the highest utility (Lemma 1)."""
    return n * level - welfare


cdef inline double merit_of(
    const Objective* objective, double welfare, double subsidy
) noexcept nogil:
    return welfare if objective.budget >= 0 else welfare - subsidy


cdef inline Standing with_item(Standing standing, double value) noexcept nogil:
    return Standing(standing.worth + value, max(standing.good, value), max(standing.chore, -value))


cdef inline bint is_eq1(const Standing* standings, Py_ssize_t n, double tolerance) noexcept nogil:
    cdef Py_ssize_t rich, poor
    cdef double gap, lowest = INFINITY, least_raised = INFINITY
    for poor in range(n):
        lowest = min(lowest, standings[poor].worth)
        least_raised = min(least_raised, standings[poor].worth + standings[poor].chore)
    for rich in range(n):
        gap = standings[rich].worth - tolerance
        if gap - standings[rich].good > lowest and gap > least_raised:
            for poor in range(n):
                if gap - standings[poor].worth > max(standings[rich].good, standings[poor].chore):
                    return False
    return True


cdef inline bint consider(
    Incumbent* incumbent, const Problem* problem, const State* state, const Standing* standings
) noexcept nogil:
    """Keep the state if it is the best yet, and say whether it is free of fault."""
    cdef const Objective* objective = &incumbent.objective
    cdef Score* best = incumbent.score
    cdef Py_ssize_t agent
    cdef double welfare = 0, level = -INFINITY, size = 0, subsidy, merit, fault = 0
    for agent in range(problem.n):
        welfare += standings[agent].worth
        level = max(level, standings[agent].worth)
        size = max(size, fabs(standings[agent].worth))
    subsidy = subsidy_at(level, welfare, problem.n)
    merit = merit_of(objective, welfare, subsidy)
    if objective.budget >= 0 and subsidy > objective.budget + objective.tolerance * size:
        fault = subsidy - objective.budget
    if objective.eq1 and not is_eq1(standings, problem.n, objective.tolerance * size):
        fault = 1
    if fault < best.fault or (fault == best.fault and merit > best.merit):
        best[0] = Score(fault, merit)
        memcpy(incumbent.owner, state.owner, 8 * problem.slots)
    return fault == 0
