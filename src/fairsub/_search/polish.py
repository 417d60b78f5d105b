"""Improving a full board: annealing, on the items near a tie if there are many."""

from typing import NamedTuple

import numpy as np

from fairsub._core.annealing import Annealing
from fairsub._search.board import Board
from fairsub._search.goal import Goal, Record
from fairsub._search.market import Market
from fairsub._search.offers import Blur, find_offers
from fairsub._search.ties import core_size, near_ties
from fairsub._valuations.numbers import Array, Indices, root

_PIECE = 1 << 20
"""Effort between two looks at signals."""


def polish(board: Board, goal: Goal, market: Market, seed: int) -> Indices:
    """The best owners found, starting from the board's."""
    size, each = core_size(board.n), len(board.owner) / board.n
    settings = goal, market.weights, market.typical, each, seed
    if board.m <= 2 * size or board.constraints.clashes is not None:
        return anneal(board, *settings)
    items = near_ties(market, size)
    owner = board.owner.copy()
    owner[board.slots_of(items)] = anneal(board.part(items), *settings)
    return owner


def anneal(
    board: Board, goal: Goal, weights: Array, typical: float, each: float, seed: int
) -> Indices:
    """The best owners that a few coolings pass through.

    `typical` is the size of an item's value, and `each` the number of items per agent in the whole
    instance. The fewer there are, the more a single item matters and the less the weights tell.
    """
    record, slots = Record(board, goal), len(board.owner)
    blur = Blur(min(max(3 / each, 0.05), 0.3) * np.abs(weights), np.inf, seed)
    offers = find_offers(board, weights, blur, 8 if each > 30 else 14, 1)
    effort = min(max(4000 * slots, 200_000), _most_effort(board.n, each) + 40 * slots)
    heat = min(max(2 / each, 0.002), 0.5) * typical
    coolings = [_Cooling(effort, heat, 4 * typical)]
    if each <= 30:  # From a firmer start, the agents may settle at quite another level.
        pair = [_Cooling(effort // 2, heat, 4 * typical), _Cooling(effort // 2, heat / 2, typical)]
        coolings = pair if slots > 60 else [c._replace(effort=effort // 6) for c in 3 * pair]
    for turn, cooling in enumerate(coolings):
        annealing = Annealing(board.with_owner(board.owner), record, *offers, seed + turn)
        _cool(annealing, cooling, goal, max(float(weights.max()), 1.01), 0.03 * typical)
    return record.owner


def _most_effort(n: int, each: float) -> int:
    if each > 1000:
        return 500_000
    return 3_000_000 if each > 30 else min(1_000_000 + 30_000 * n, 10**7)


class _Cooling(NamedTuple):
    effort: int
    temperature: float
    softness: float


def _cool(annealing: Annealing, cooling: _Cooling, goal: Goal, top: float, firmest: float) -> None:
    """`top` is the highest weight, which tells what EQ1 or the budget is worth in welfare."""
    effort, temperature, softness = cooling
    stages = 60 if effort > 100_000 else 20
    share, colder, firmer = effort // stages, root(0.03, stages), root(firmest / softness, stages)
    thrift = 1.0 if goal.budget is None or goal.frugal else 2 - 2 / top
    strictness = 0.2 + min(max(top - 2, 0), 2) if goal.eq1 else 0
    for stage in range(stages):
        heat = temperature * (1 if goal.frugal else min(2 - thrift, 1))
        for _ in range(0, share, _PIECE):
            met = annealing.run(min(share, _PIECE), heat, softness, thrift, strictness)
        temperature, softness = temperature * colder, softness * firmer
        if goal.budget is None:
            strictness *= 1.15 if met < 0.3 else 1
        elif goal.frugal or stage > 0.4 * stages:  # Until then, softness overruns the budget.
            thrift = _nudged(thrift, met)


def _nudged(thrift: float, met: float) -> float:
    """Raise the price of the subsidy while the budget is mostly missed, and lower it otherwise."""
    odds = thrift / (2 - thrift) * (1.5 - met if met < 0.5 else 1 / (0.5 + met))
    return 2 * odds / (1 + odds)
