"""Improving a feasible allocation by annealing, on the items near a tie if there are many."""

from typing import NamedTuple

import numpy as np

from fairsub._core.search.annealing import Annealing
from fairsub._search.candidates import Noise, find_candidates
from fairsub._search.multipliers import Dual, spread_out
from fairsub._search.objective import Incumbent, Objective
from fairsub._search.params import DEFAULTS, AnnealingParams
from fairsub._search.problem import Problem, State, restrict
from fairsub._valuations.numbers import Array, Indices, clamp, root

_PIECE = 1 << 20
"""Effort between two looks at signals."""


class Guide(NamedTuple):
    """What the annealing knows of the whole problem."""

    multipliers: Array
    typical: float
    """The size of an item's value."""
    each: float
    """Items an agent. The fewer, the more one item matters and the less the multipliers tell."""


def core_size(n: int, params: AnnealingParams = DEFAULTS.annealing) -> int:
    """How many items the annealing works on, when there are far more."""
    return max(params.core_each * n, params.least_core)


def improve(
    problem: Problem,
    owner: Indices,
    objective: Objective,
    dual: Dual,
    seed: int,
    params: AnnealingParams,
) -> Indices:
    """The best allocation found from this one."""
    size = core_size(problem.n, params)
    guide = Guide(dual.multipliers, dual.typical, problem.slots / problem.n)
    if problem.m <= 2 * size or problem.constraints.clashes is not None:
        return anneal(problem, owner, objective, guide, seed, params)
    core = restrict(problem, near_ties(dual, size, params), owner)
    return core.expand(anneal(core.problem, core.owner, objective, guide, seed, params))


def near_ties(dual: Dual, count: int, params: AnnealingParams = DEFAULTS.annealing) -> Indices:
    """About `count` items: for each agent, those it most nearly lost and most nearly won."""
    problem, candidates, y = dual.problem, dual.candidates, dual.multipliers
    slots = spread_out(problem.slots, min(params.core_sample * count, params.most_core_sample))
    items, owners = problem.constraints.items_in(slots), dual.state.owner[slots]
    agents = candidates.agents[items]
    bids = y[agents] * candidates.values[items]
    bids[(agents < 0) | (agents == owners[:, None])] = -np.inf
    rivals, rival_bids = agents[np.arange(len(items)), bids.argmax(axis=1)], bids.max(axis=1)
    held = y[owners] * dual.held[slots]
    order = np.argsort((held - rival_bids) / (np.abs(held) + 1e-3 * dual.typical), kind="stable")
    place = np.minimum(_places(owners[order]), _places(rivals[order]))
    return np.unique(items[order[np.argsort(place, kind="stable")[:count]]])


def _places(agents: Array) -> Indices:
    """For each entry, how many before it name the same agent."""
    order = np.argsort(agents, kind="stable")
    places = np.empty(len(agents), np.int64)
    places[order] = np.arange(len(agents)) - np.searchsorted(agents[order], agents[order])
    return places


def anneal(
    problem: Problem,
    owner: Indices,
    objective: Objective,
    guide: Guide,
    seed: int,
    params: AnnealingParams = DEFAULTS.annealing,
) -> Indices:
    """The best allocation that a few coolings pass through."""
    incumbent, slots = Incumbent(problem, objective, owner), problem.slots
    y, typical, each = guide
    few = each <= params.few_each
    noise = Noise(clamp(params.noise / each, params.noise_range) * np.abs(y), np.inf, seed)
    candidates = find_candidates(problem, y, noise, params.rivals[few], 1)
    least, most = params.effort_per_slot
    limit = _most_effort(problem.n, each, params) + least * slots
    effort = clamp(most * slots, (params.least_effort, limit))
    heat = clamp(params.temperature / each, params.temperature_range) * typical
    coolings = [_Cooling(effort, heat, params.smoothing[1] * typical)]
    if few:  # From a firmer start, the agents may settle at quite another level.
        repeats = 1 if slots > params.tiny_slots else 3
        pair = [coolings[0], _Cooling(effort, heat / 2, typical)]
        coolings = [each._replace(effort=effort // (2 * repeats)) for each in repeats * pair]
    for turn, cooling in enumerate(coolings):
        annealing = Annealing(problem, State(problem, owner), incumbent, *candidates, seed + turn)
        _cool(annealing, cooling, objective, guide, params)
    return incumbent.owner


def _most_effort(n: int, each: float, params: AnnealingParams) -> int:
    if each > params.many_each:
        return params.effort_for_many
    if each > params.few_each:
        return params.effort_between
    return min(params.effort_for_few[0] + params.effort_per_agent * n, params.effort_for_few[1])


class _Cooling(NamedTuple):
    effort: int
    temperature: float
    smoothing: float


def _cool(
    annealing: Annealing,
    cooling: _Cooling,
    objective: Objective,
    guide: Guide,
    params: AnnealingParams,
) -> None:
    """The highest multiplier tells what EQ1 or the budget is worth in welfare."""
    effort, temperature, smoothing = cooling
    top, stages = (
        max(float(guide.multipliers.max()), params.least_top),
        params.stages[effort > params.long_cooling],
    )
    share, colder = effort // stages, root(params.cooling, stages)
    firmer = root(params.smoothing[0] * guide.typical / smoothing, stages)
    price = 1.0 if objective.budget is None or objective.frugal else 2 - 2 / top
    penalty = params.eq1_penalty[0] + clamp(top - 2, (0, params.eq1_penalty[1]))
    for stage in range(stages):
        heat = temperature * (1 if objective.frugal else min(2 - price, 1))
        for _ in range(0, share, _PIECE):
            met = annealing.run(min(share, _PIECE), heat, smoothing, price, penalty * objective.eq1)
        temperature, smoothing = temperature * colder, smoothing * firmer
        if objective.budget is None:
            penalty *= params.eq1_growth if met < params.eq1_share else 1
        elif objective.frugal or stage > params.budget_from * stages:
            price = _nudged(price, met)  # Until then, the smoothing overruns the budget.


def _nudged(price: float, met: float) -> float:
    """Raise the price of the subsidy while the budget is mostly missed, and lower it otherwise."""
    odds = price / (2 - price) * (1.5 - met if met < 0.5 else 1 / (0.5 + met))
    return 2 * odds / (1 + odds)
