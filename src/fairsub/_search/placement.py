"""Giving every slot an owner within the constraints, or saying why that cannot be done."""

import numpy as np

from fairsub._core.search.placement import Placement
from fairsub._errors import InfeasibleError, counted, listing
from fairsub._search.branch_and_bound import branch_and_bound
from fairsub._search.objective import Objective
from fairsub._search.params import PlacementParams
from fairsub._search.problem import Problem, State
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Indices

_REMEDY = "Loosen a constraint, or pass complete=False (--partial) to leave some unallocated"


def place_rest(
    instance: Additive, problem: Problem, owner: Indices, seed: int, params: PlacementParams
) -> Indices:
    """The allocation with no slot left over."""
    constraints = problem.constraints
    if not constraints.complete or (owner >= 0).all():
        return owner
    _require_places(instance, np.arange(problem.m))
    augmented = _augment(instance, problem.under(constraints.without("clashes")), owner, seed)
    if constraints.clashes is None:
        return augmented
    state = State(problem, owner)
    placement = Placement(problem, state, seed)
    least, most = params.rounds
    for _ in range(least + min(problem.slots // params.slots_per_round, most)):
        if placement.min_conflicts(params.round_effort):
            return state.owner
    tried_all = False
    if problem.n * problem.m <= params.most_entries:
        best, tried_all = branch_and_bound(problem, state.owner, Objective(), params.proof_effort)
        if best.met:
            return best.owner
    stuck = np.unique(constraints.items_in(np.flatnonzero(state.owner < 0)))
    verdict = (
        "no allocation avoids every clash, and this is proven"
        if tried_all
        else "no allocation was found that avoids every clash, but it is not proven that there "
        "is none; optimal can settle that"
    )
    names = listing(stuck, show=contents(instance).items.describe)
    raise InfeasibleError(
        f"{verdict}. The last try had no place for {names}. {_REMEDY}", proven=tried_all
    )


def _augment(instance: Additive, problem: Problem, owner: Indices, seed: int) -> Indices:
    state = State(problem, owner)
    placement = Placement(problem, state, seed)
    for slot in np.flatnonzero(state.owner < 0).tolist():
        full = placement.augment(slot)
        if full is not None:  # Hall's condition fails on this slot and what those agents hold.
            slots = np.append(np.flatnonzero(np.isin(state.owner, full)), slot)
            _require_places(instance, np.unique(problem.constraints.items_in(slots)))
    return state.owner


def _require_places(instance: Additive, items: Indices) -> None:
    """Refuse if these items, or one of them alone, outnumber the places that are open to them."""
    constraints, n = contents(instance).constraints, len(instance.agents)
    copies = np.ones(len(items), int) if constraints.copies is None else constraints.copies[items]
    allowed = np.broadcast_to(copies > 0, (n, len(items)))
    if constraints.forbidden is not None:
        allowed = allowed & ~constraints.forbidden[:, items]
    places = allowed.sum(axis=1)
    if constraints.capacities is not None:
        places = np.minimum(places, constraints.capacities)
    if len(items) > 1:
        for lone in np.flatnonzero(allowed[places > 0].sum(axis=0) < copies)[:1]:
            _require_places(instance, items[[lone]])
    wanted, found = int(copies.sum()), int(places.sum())
    if wanted <= found:
        return
    survey = contents(instance).survey
    noun = "chore" if survey.has_chores and not survey.has_goods else "item"
    what = f"{counted(len(items), noun)} ({listing(instance.items[item] for item in items)})"
    where = listing(
        (f"{instance.agents[i]!r} has {places[i]}" for i in np.flatnonzero(places).tolist()),
        show=str,
    )
    raise InfeasibleError(
        f"no allocation is possible: for {what}"
        + (f" in {wanted:,} copies" if wanted != len(items) else "")
        + f" there {'is' if found == 1 else 'are'} only {counted(found, 'place')}"
        + (f" (agent {where})" if found else ", as every agent is barred or has no capacity")
        + f". {_REMEDY}"
    )
