"""Meeting the constraints that a flow cannot keep, or saying that it could not be done."""

import numpy as np

from fairsub._core.search.conflicts import Conflicts
from fairsub._errors import InfeasibleError, listing
from fairsub._search.branch_and_bound import branch_and_bound
from fairsub._search.objective import Aim
from fairsub._search.params import ConflictParams
from fairsub._search.shortage import REMEDY
from fairsub._valuations.additive import MatrixContents
from fairsub._valuations.numbers import Indices
from fairsub._valuations.problem import Problem, State


def without_conflicts(
    problem: Problem, owner: Indices, seed: int, params: ConflictParams
) -> tuple[Indices, bool]:
    """An allocation near this one, and whether it meets every constraint."""
    state, counters = State(problem, owner), problem.constraints.counters
    counted = None if counters is None else counters.items
    search = Conflicts(problem, state, problem.takers, counted, params.keep_price, seed)
    rounds = params.rounds + problem.slots // params.slots_per_round
    return state.owner, any(search.run(params.round_effort) for _ in range(rounds))


def made_feasible(
    inner: MatrixContents, problem: Problem, owner: Indices, seed: int, params: ConflictParams
) -> Indices:
    """As `without_conflicts`, with branch and bound as the last word."""
    owner, feasible = without_conflicts(problem, owner, seed, params)
    if feasible:
        return owner
    tried_all = False
    if problem.n * problem.slots <= params.most_entries:
        aim = Aim("welfare", "none")
        best, tried_all, _ = branch_and_bound(problem, None, aim, params.proof_effort)
        if best.found:
            return best.owner
    constraints = problem.constraints
    what = "avoids every clash" if constraints.quotas is None else "meets every constraint"
    verdict = (
        f"no allocation {what}, and this is proven"
        if tried_all
        else f"no allocation was found that {what}, but it is not proven that there is none; "
        "optimal can settle that"
    )
    fault = constraints.violation(owner, inner.agents, inner.items)
    if fault is None:
        short = (
            np.bincount(constraints.held(owner).items, minlength=problem.m) < constraints.required
        )
        fault = "there was no place for " + listing(
            np.flatnonzero(short), show=inner.items.describe
        )
    remedy = REMEDY if constraints.complete else "Loosen a constraint"
    raise InfeasibleError(f"{verdict}. In the last try, {fault}. {remedy}", proven=tried_all)
