"""One item an agent, solved exactly by matchings under a falling level.

Among allocations in which no value is above a level, the flow finds the most welfare. That bounds
the objective for a whole range of levels, so few of them need to be tried. Maximin does the same
with a rising floor.
"""

import heapq
import math

import numpy as np

from fairsub._results.tally import tally_of
from fairsub._search.bounds import NO_BOUND, Bound
from fairsub._search.branch_and_bound import offer
from fairsub._search.flow import Flow
from fairsub._search.objective import Aim, Incumbent
from fairsub._search.params import SearchParams
from fairsub._valuations.kinds import Minimums
from fairsub._valuations.numbers import Array, Indices, tolerance
from fairsub._valuations.problem import Problem


def applies(problem: Problem, aim: Aim, params: SearchParams) -> bool:
    capacities = problem.constraints.capacities
    if (
        problem.m > 1 if capacities is None else capacities.max() > 1
    ) or problem.previous is not None:
        return False
    if problem.shifted or (aim.objective == "maximin" and aim.budget is not None):
        return False
    exact = problem.matrix.floats or problem.matrix.survey().largest * problem.n < 2**52
    return exact and problem.matrix.data.size <= params.levels_entries


def best_by_levels(
    problem: Problem, aim: Aim, params: SearchParams
) -> tuple[Indices | None, Bound]:
    """The best allocation, fairness aside, and a bound. The limits must form a flow."""
    side = -1 if aim.objective == "maximin" else 1
    levels = np.unique(side * _standings(problem))
    incumbent = Incumbent(problem, aim._replace(fairness="none"), problem.nobody())
    constraints, bound = problem.constraints, -math.inf
    cases = [(constraints.plus(Minimums(np.ones(problem.n, np.int64))), levels)]
    if constraints.required.sum() < problem.n:  # Whoever has nothing stands at 0.
        cases.append((constraints, levels[levels >= 0]))
    for limits, among in cases:
        if (
            limits.capacities is None
            or limits.minimums is None
            or (limits.minimums <= limits.capacities).all()
        ):
            flow = Flow(problem.under(limits), params.flow, windows=True)
            bound = max(bound, _bisect(flow, among, side, aim, incumbent, params.levels_work))
    if not incumbent.found:
        return None, NO_BOUND
    mass = math.fsum(
        (tally_of(problem, incumbent.owner).mass * problem.scale / problem.shares).tolist()
    )
    rounding = tolerance(mass, problem.n) if not problem.whole else 0
    return incumbent.owner, Bound(max(bound, incumbent.merit), rounding, problem.whole)


def _standings(problem: Problem) -> Array:
    """All that an agent could have, on the kernels' scale."""
    matrix = problem.matrix
    counts = problem.m if matrix.starts is None else np.diff(matrix.starts)
    stored = (
        matrix.data.astype(np.float64).ravel() * problem.scale / np.repeat(problem.shares, counts)
    )
    return np.concatenate([stored, matrix.fill * problem.scale / problem.shares, [0]])


def _values_up_to(level: float, shares: Array) -> Array:
    """For each agent, the highest value that does not stand above the level once it is rounded."""
    values = level * shares
    for _ in range(2):
        values = np.where(values / shares > level, np.nextafter(values, -np.inf), values)
        higher = np.nextafter(values, np.inf)
        values = np.where(higher / shares <= level, higher, values)
    return values


def _bisect(flow: Flow, levels: Array, side: int, aim: Aim, best: Incumbent, work: int) -> float:
    """Try ranges of levels, the most promising first. Returns a bound on those left untried."""
    problem, n = flow.problem, flow.problem.n

    def promise(welfare: float, level: float) -> tuple[float, ...]:
        """The best score at this level or a higher one, given the most welfare there."""
        subsidy = max(n * level - welfare, 0) if side > 0 else 0
        merit = {"net_welfare": welfare - subsidy, "welfare": welfare, "maximin": -level}[
            aim.objective
        ]
        over = (
            0
            if aim.budget is None
            else max(subsidy - float(aim.budget) - best.tolerance * abs(welfare), 0)
        )
        return -over, merit, welfare

    ranges: list[tuple[tuple[float, ...], int, int]] = [((-1.0, -math.inf), 0, len(levels) - 1)]
    while ranges:
        negated, low, high = ranges[0]
        if tuple(-x for x in negated) < (best.score[0], best.merit, best.score[5]):
            break
        if flow.work > work and best.found:
            return max(-hope[1] for hope, _, _ in ranges)
        heapq.heappop(ranges)
        edges = np.full(n, -np.inf), _values_up_to(levels[high], problem.shares)
        owner = flow.solve(window=edges if side > 0 else (-edges[1], -edges[0]))
        worth = tally_of(problem, owner).worth
        held = side * problem.standings(worth)
        if not flow.feasible or held.max() > levels[high]:
            continue
        offer(problem, owner, best)
        welfare, high = (
            math.fsum((worth * problem.scale).tolist()),
            int(np.searchsorted(levels, held.max())) - 1,
        )
        middle = (low + high) // 2
        for first, last in (low, middle), (middle + 1, high):
            if low <= first <= last:
                heapq.heappush(
                    ranges, (tuple(-x for x in promise(welfare, levels[first])), first, last)
                )
    return -math.inf
