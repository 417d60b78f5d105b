"""Multipliers where places are scarce: a subgradient method on the flow, which prices the places.

Each agent's constraint "no higher than the level" (for maximin, "no lower") has a price mu >= 0.
The flow for the multipliers y shows who breaks it, and those prices rise. Each price has a step of
its own, which grows while it keeps its direction and shrinks when it turns.
"""

import math

import numpy as np

from fairsub._results.tally import tally_of
from fairsub._search.bounds import best_bound, ceiling_of
from fairsub._search.branch_and_bound import offer
from fairsub._search.flow import Flow
from fairsub._search.objective import Aim, Incumbent
from fairsub._search.params import PriceParams
from fairsub._valuations.numbers import Array, mean
from fairsub._valuations.problem import Problem


def multipliers_of(problem: Problem, prices: Array, objective: str) -> Array:
    """They have a mean of 1."""
    usual = problem.mean(prices)
    if objective == "maximin":
        return prices / usual
    return 2 - prices / usual if objective == "net_welfare" else 1 + usual - prices


def find_prices(flow: Flow, aim: Aim, incumbent: Incumbent | None, params: PriceParams) -> Array:
    """The multipliers with the best bound. The flow has been solved for equal ones.

    Each flow on the way is offered to the incumbent, if there is one.
    """
    problem, n = flow.problem, flow.problem.n
    if aim.is_plain_welfare:
        return np.ones(n)
    free = aim.objective == "welfare"  # The prices' sum is the price of the budget.
    side = -1 if aim.objective == "maximin" else 1
    prices = np.full(n, params.first_step if free else 1.0)
    steps, last = np.full(n, params.first_step), np.zeros(n)
    relaxed, best = aim._replace(fairness="none"), (math.inf, np.ones(n))
    end = flow.work + params.work
    for _ in range(params.rounds):
        y = multipliers_of(problem, prices, aim.objective)
        owner = flow.solve(y)
        if incumbent is not None:
            offer(problem, owner, incumbent)
        bound = best_bound(problem, [ceiling_of(problem, y, owner)], relaxed).value
        best = min(best, (bound, y), key=lambda pair: pair[0])
        excess = side * problem.standings(tally_of(problem, owner).worth)
        if free:
            excess -= problem.mean(excess) + float(aim.budget or 0) / n
        else:
            excess -= problem.mean(prices * excess) / problem.mean(prices)
        excess[(prices <= 0) & (excess < 0)] = 0
        if flow.work > end or not excess.any():
            break
        push = np.clip(excess / mean(np.abs(excess[excess != 0])), -params.clip, params.clip)
        steps *= np.select([push * last > 0, push * last < 0], [params.growth, params.shrinking], 1)
        steps = np.minimum(steps, params.longest_step * np.maximum(prices, 1))
        prices, last = np.maximum(prices + steps * push, 0), push
        if not free:
            prices /= problem.mean(prices)
    return best[1]
