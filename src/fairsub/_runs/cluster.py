"""`allocate` on a Dask array. The driver sees sums over blocks, and a few items from each."""

import math

import numpy as np

from fairsub._results import guarantees
from fairsub._results.result import Result
from fairsub._results.tally import merged
from fairsub._rules.allocate import Search
from fairsub._rules.bounded_mixed import mixed_bound
from fairsub._runs import blocks
from fairsub._search.board import Board, scale_for, standings
from fairsub._search.certificate import in_matrix_units, with_payments
from fairsub._search.goal import Goal
from fairsub._search.market import Market, clear_market
from fairsub._search.polish import anneal
from fairsub._search.repair import releases
from fairsub._search.settling import Terms
from fairsub._search.ties import core_size
from fairsub._valuations.additive import Additive
from fairsub._valuations.chunked import Chunked
from fairsub._valuations.matrix import Matrix
from fairsub._valuations.numbers import Array, Indices, mean

_GATHERED = 1 << 24
"""The most entries that the driver asks for at once, unless that is under 8 items an agent."""

_MOST_ROUNDS = 16


def allocate_chunked(instance: Chunked, seed: int, threads: int) -> Result:
    n, m = len(instance.agents), len(instance.items)
    if m <= core_size(n):  # The few items of the last step are all that there is.
        return Search(Additive(_sample(instance, m)), seed, threads).most_net_welfare()
    scale = scale_for(instance._survey.largest)
    sample = Board(Matrix(_sample(instance, min(max(150 * n, 4000), _room(n, m)))), scale=scale)
    market = clear_market(sample, seed, threads)
    terms, imbalance = _agree(instance, market, seed)
    count = min(core_size(n) + int(4 * imbalance / market.typical), max(_room(n, m), 8 * n))
    shares = zip(terms, _shares(instance, count), strict=True)
    handovers = instance.on_blocks(blocks.hand_over, list(shares))
    result = _result(instance, _last_step(instance, handovers, market, seed))
    if not result.check("eq1"):
        result = _result(instance, _repaired(instance, result))
    claim = guarantees.eq1_if_it_holds(result)
    if not claim:
        if not result._fits(mixed_bound(instance)):  # The blocks' own bounds add up to this one.
            owners = instance.on_blocks(blocks.bounded, [()] * len(terms))
            result = _result(instance, np.concatenate(owners))
        claim = guarantees.subsidy_at_most(mixed_bound(instance))
    ceiling = math.fsum(handover.ceiling for handover in handovers)
    bound = with_payments(ceiling, market.weights, instance._survey.largest * scale, m, None)
    bound = in_matrix_units(bound, sample)
    return guarantees.claiming(result, claim, welfare_bound=bound)


def _result(instance: Chunked, owner: Indices) -> Result:
    return Result(instance=instance, rule="allocate", _owner=owner)


def _room(n: int, m: int) -> int:
    return min(max(_GATHERED // n, 8 * n), m // 4)


def _shares(instance: Chunked, count: int) -> list[int]:
    """About `count` items, from the blocks in proportion to their sizes."""
    return [
        -(-size * count // max(len(instance.items), 1)) for size in np.diff(instance.edges).tolist()
    ]


def _sample(instance: Chunked, count: int) -> Array:
    shares = [(share,) for share in _shares(instance, count)]
    return np.concatenate(instance.on_blocks(blocks.columns, shares), axis=1)


def _agree(instance: Chunked, market: Market, seed: int) -> tuple[list[Terms], float]:
    """Terms on which the blocks' utilities add up to nearly the same for all, and how nearly.

    The market's weights follow the agreement.
    """
    scale, weights = market.board.scale, market.raw_weights
    terms = [Terms(scale, weights, market.tolls, seed + 2 * first) for first in instance.edges[:-1]]
    best, least, imbalance, stride = terms, math.inf, math.inf, 0.1
    for turn in range(_MOST_ROUNDS):
        sums = np.array(instance.on_blocks(blocks.sums, [(each,) for each in terms]))
        excess = sums[:, 0].cumsum(axis=0)[-1]
        excess -= mean(excess)
        before, imbalance = imbalance, math.fsum(np.abs(excess).tolist())
        stride /= 2 if imbalance > 1.5 * before else 1  # The weights overshot.
        if imbalance < least:
            best, least = terms, imbalance
        if imbalance < 4 * len(weights) * market.typical:
            break
        if turn == 0:  # The excess is mostly ties that are not yet split, so the weights stay.
            sizes = [max(mean(mass), market.typical / 100) for mass in sums[:, 1]]
        step = excess / math.fsum(sizes)
        change = np.clip(step, -stride, stride) * (turn > 0)
        weights = weights * (2 - change) / (2 + change)
        weights /= mean(weights)
        terms = [
            old._replace(raw_weights=weights, anchor=own - step * size, slack=size / 4)
            for old, own, size in zip(terms, sums[:, 0], sizes, strict=True)
        ]
    market.raw_weights = best[0].raw_weights
    return best, least


def _last_step(
    instance: Chunked, handovers: list[blocks.Handover], market: Market, seed: int
) -> Indices:
    owner = np.concatenate([handover.owner for handover in handovers])
    firsts = zip(instance.edges[:-1], handovers, strict=True)
    items = np.concatenate([first + handover.items for first, handover in firsts])
    matrix = Matrix(np.concatenate([handover.columns for handover in handovers], axis=1))
    fixed = standings(merged([handover.rest for handover in handovers]), market.board.scale)
    board = Board(matrix, owner=owner[items], scale=market.board.scale, fixed=fixed)
    each = len(owner) / board.n
    owner[items] = anneal(board, Goal(eq1=True), market.weights, market.typical, each, seed)
    return owner


def _repaired(instance: Chunked, result: Result) -> Indices:
    """Trim to EQ1 and finish with Squeeze, chores first, visiting the blocks one after another."""
    owners, utilities = instance.cut(result.owner), result.utilities.copy()
    for step in releases(utilities):
        for k, owner in enumerate(owners):
            [(owners[k], utilities[:])] = instance.on_blocks(
                blocks.released, [(owner, utilities, step)], k
            )
    for chores_only in (True, False) if instance._survey.has_chores else (False,):
        for k, owner in enumerate(owners):
            if (owner < 0).any():
                arguments = [(owner, utilities, chores_only)]
                [(owners[k], utilities[:])] = instance.on_blocks(blocks.squeezed, arguments, k)
    return np.concatenate(owners)
