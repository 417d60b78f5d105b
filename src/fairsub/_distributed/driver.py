"""`allocate` on a Dask array. The driver sees sums over blocks, and a few items from each."""

import math
from dataclasses import replace

import numpy as np

from fairsub._distributed import blocks
from fairsub._distributed.admm import ADMM, Terms
from fairsub._greedy.mixed import mixed_bound
from fairsub._results import guarantees
from fairsub._results.result import Result, bounded, fits, make_result
from fairsub._results.tally import merged
from fairsub._search.aim import Aim
from fairsub._search.allowance import Allowance, Clock, Options
from fairsub._search.annealing import Steering, improve
from fairsub._search.bounds import DualBound
from fairsub._search.ceilings import Ceiling
from fairsub._search.multipliers import Dual, find_multipliers
from fairsub._search.objectives import NET_WELFARE, WELFARE
from fairsub._search.params import DEFAULTS
from fairsub._search.repair import releases
from fairsub._search.restriction import standings
from fairsub._search.solve import Search
from fairsub._search.starts import Guide, Start, core_size
from fairsub._valuations.additive import Additive
from fairsub._valuations.chunked import Chunked
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.instance import contents
from fairsub._valuations.matrix import Matrix
from fairsub._valuations.numbers import Array, Indices, mean, scale_for
from fairsub._valuations.problem import Problem


def allocate_chunked(instance: Chunked, options: Options) -> Result:
    n, m = len(instance.agents), len(instance.items)
    shares = contents(instance).entitlements
    if m <= core_size(n):  # The few items of the last step are all that there is.
        whole = Additive(_sample(instance, m), entitlements=shares.given if shares else None)
        return Search(whole, options).solve()
    allowance = Allowance(options.seed, options.effort, Clock())
    scale = scale_for(contents(instance).survey.largest)
    size = max(ADMM.sample_each * n, ADMM.least_sample)
    sample = Problem.of(
        Matrix(_sample(instance, min(size, _room(n, m)))), scale=scale, entitlements=shares
    )
    dual = find_multipliers(sample, allowance, options.threads)
    terms, imbalance = _agree(instance, dual, options.seed)
    wanted = core_size(n) + int(ADMM.items_per_imbalance * imbalance / dual.typical)
    count = min(wanted, max(_room(n, m), ADMM.least_gathered_each * n))
    portions = zip(terms, _portions(instance, count), strict=True)
    handovers = instance.on_blocks(blocks.hand_over, list(portions))
    result = _result(instance, _last_step(instance, handovers, dual, allowance))
    if not result.check("eq1"):
        result = _result(instance, _repaired(instance, result))
    claim = guarantees.eq1_if_it_holds(result)
    if not claim:
        if not fits(result, mixed_bound(instance)):  # The blocks' own bounds add up to this one.
            owners = instance.on_blocks(blocks.within_bound, [()] * len(terms))
            result = _result(instance, np.concatenate(owners))
        claim = guarantees.subsidy_at_most(mixed_bound(instance))
    value = math.fsum(each.ceiling.value for each in handovers)
    mass = math.fsum(each.ceiling.mass for each in handovers)
    sizes = contents(instance).survey.largest, m
    certificate = DualBound(sample, Ceiling(dual.multipliers, value, mass), sizes)
    fairness = "eq1" if result.check("eq1") else "none"
    bounds = (certificate.on(Aim(each, fairness)).most for each in (NET_WELFARE, WELFARE))
    net_bound, welfare_bound = (None if most == math.inf else most for most in bounds)
    result = bounded(result, "net_welfare", net_bound)
    return guarantees.claiming(result, claim, welfare_bound=welfare_bound)


def _result(instance: Chunked, owner: Indices) -> Result:
    return make_result(instance, "allocate", owner)


def _room(n: int, m: int) -> int:
    return min(max(ADMM.gathered // n, ADMM.least_gathered_each * n), m // 4)


def _portions(instance: Chunked, count: int) -> list[int]:
    """About `count` items, from the blocks in proportion to their sizes."""
    return [
        -(-size * count // max(len(instance.items), 1)) for size in np.diff(instance.edges).tolist()
    ]


def _sample(instance: Chunked, count: int) -> Array:
    portions = [(portion,) for portion in _portions(instance, count)]
    return np.concatenate(instance.on_blocks(blocks.columns, portions), axis=1)


def _agree(instance: Chunked, dual: Dual, seed: int) -> tuple[list[Terms], float]:
    """Terms on which the blocks' utilities add up to nearly the same for all, and how nearly.

    The dual's multipliers follow the agreement.
    """
    scale, multipliers, shares = dual.problem.scale, dual.raw, dual.problem.shares
    terms = [
        Terms(scale, multipliers, dual.offsets, seed + 2 * first) for first in instance.edges[:-1]
    ]
    best, least, imbalance, stride = terms, math.inf, math.inf, ADMM.stride
    for turn in range(ADMM.rounds):
        sums = np.array(instance.on_blocks(blocks.sums, [(each,) for each in terms]))
        excess = sums[:, 0].cumsum(axis=0)[-1]
        excess -= shares * mean(excess)
        before, imbalance = imbalance, math.fsum(np.abs(excess).tolist())
        stride /= 2 if imbalance > ADMM.overshoot * before else 1  # The multipliers overshot.
        if imbalance < least:
            best, least = terms, imbalance
        if imbalance < ADMM.settled * len(multipliers) * dual.typical:
            break
        if turn == 0:  # The excess is mostly ties that are not yet split, so the multipliers stay.
            sizes = [max(mean(mass), dual.typical * ADMM.least_mass) for mass in sums[:, 1]]
        step = excess / math.fsum(sizes)
        change = np.clip(step / shares, -stride, stride) * (turn > 0)
        multipliers = multipliers * (2 - change) / (2 + change)
        multipliers /= mean(multipliers)
        terms = [
            old._replace(
                raw=multipliers, anchor=own - step * size, temperature=size * ADMM.temperature
            )
            for old, own, size in zip(terms, sums[:, 0], sizes, strict=True)
        ]
    dual.raw = best[0].raw
    return best, least


def _last_step(
    instance: Chunked, handovers: list[blocks.Handover], dual: Dual, allowance: Allowance
) -> Indices:
    owner = np.concatenate([handover.owner for handover in handovers])
    firsts = zip(instance.edges[:-1], handovers, strict=True)
    items = np.concatenate([first + handover.items for first, handover in firsts])
    matrix = Matrix(np.concatenate([handover.columns for handover in handovers], axis=1))
    fixed = standings(merged([handover.rest for handover in handovers]), dual.problem)
    problem = replace(dual.problem, matrix=matrix, constraints=Constraints(len(items)), fixed=fixed)
    guide = Guide(dual.multipliers, dual.typical, len(owner) / problem.n)
    steering = Steering.usual(Aim(), guide, DEFAULTS.annealing)
    owner[items] = improve(problem, Start(owner[items], guide, None), steering, allowance)
    return owner


def _repaired(instance: Chunked, result: Result) -> Indices:
    """Trim to EQ1 and finish with Squeeze, chores first, visiting the blocks one after another."""
    owners, utilities = instance.cut(result.owner), result.utilities.copy()
    for step in releases(utilities, contents(instance).entitlements):
        for k, owner in enumerate(owners):
            [(owners[k], utilities[:])] = instance.on_blocks(
                blocks.released, [(owner, utilities, step)], k
            )
    for chores_only in (True, False) if contents(instance).survey.has_chores else (False,):
        for k, owner in enumerate(owners):
            if (owner < 0).any():
                arguments = [(owner, utilities, chores_only)]
                [(owners[k], utilities[:])] = instance.on_blocks(blocks.squeezed, arguments, k)
    return np.concatenate(owners)
