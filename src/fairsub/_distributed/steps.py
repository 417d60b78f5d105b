"""The steps of the search on a Dask array. Nothing cuts short a pass over the blocks."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairsub._base.numbers import Array, Indices, mean
from fairsub._constraints.constraints import Constraints
from fairsub._distributed import blocks
from fairsub._distributed.admm import ADMM, BlockPrices
from fairsub._distributed.task import ChunkedTask, Consensus, counts_by_block
from fairsub._input.matrix import Matrix
from fairsub._matrix_search.local_search.annealing import Steering, improve
from fairsub._matrix_search.local_search.repair import releases
from fairsub._matrix_search.params import DEFAULTS
from fairsub._matrix_search.relaxation.dual_ascent import (
    find_multipliers,
    for_bound,
    net_of_offsets,
)
from fairsub._matrix_search.restriction import standings
from fairsub._matrix_search.starts import Guide, Start, core_size
from fairsub._results.fairness import NO_FAIRNESS
from fairsub._results.tally import merged
from fairsub._search.allowance import Allowance
from fairsub._search.clock import Clock
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step
from fairsub._valuations.instance import contents


def _spare_seconds(clock: Clock, pass_seconds: float, passes: float) -> float:
    """The time that this many passes would leave."""
    return clock.limit - clock.seconds - passes * pass_seconds


class Sampling(Step[ChunkedTask]):
    """A sample of the items gives the first multipliers."""

    name = "dual ascent on a sample"
    repeats = False

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, objective = self.task, self.aim.objective.guide
        dual = find_multipliers(task.sample, allowance, task.threads, objective=objective)
        shared = BlockPrices(objective, task.sample.scale, dual.raw, dual.offsets, allowance.seed)
        terms = [
            shared._replace(seed=shared.seed + 2 * first) for first in task.instance.edges[:-1]
        ]
        task.handover[self.aim] = Consensus(terms, dual.typical)
        yield from ()


class Agreement(Step[ChunkedTask]):
    """Rounds of ADMM, until the blocks' utilities add up to nearly the agents' portions.

    It leaves the time that an answer takes. Each later round of the search asks for a closer one.
    """

    name = "agreement of the blocks"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        seconds = self.task.handover[self.aim].pass_seconds
        spare = _spare_seconds(allowance.clock, seconds, ADMM.closing_passes + 2)
        return not allowance.round or spare > 0

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        problem, clock, best = self.task.sample, allowance.clock, self.task.handover[self.aim]
        terms, typical, closeness = best.terms, best.typical, 0.5**allowance.round
        imbalance, stride = math.inf, ADMM.stride * closeness
        for turn in range(ADMM.rounds):
            began = clock.seconds
            sums = np.array(self.task.instance.on_blocks(blocks.sums, [(each,) for each in terms]))
            best = best._replace(pass_seconds=clock.seconds - began)
            portions = terms[0].objective.portions(problem, terms[0].raw)
            excess = sums[:, 0].cumsum(axis=0)[-1]
            excess -= portions * mean(excess)
            before, imbalance = imbalance, math.fsum(np.abs(excess).tolist()) / typical
            if imbalance > ADMM.overshoot * before:
                stride /= 2
            if imbalance < best.imbalance:
                best = best._replace(terms=terms, imbalance=imbalance)
            if imbalance < ADMM.settled * closeness * problem.n:
                break
            if _spare_seconds(clock, best.pass_seconds, ADMM.closing_passes + 1) < 0:
                break
            if turn == 0:
                sizes = [max(mean(mass), typical * ADMM.least_mass) for mass in sums[:, 1]]
            step = excess / math.fsum(sizes)
            raw = terms[0].raw
            if terms[0].anchor is not None:  # Before that, the excess is mostly unsplit ties.
                raw = _lowered(raw, np.clip(step / portions, -stride, stride))
            terms = [
                old._replace(raw=raw, anchor=own - step * size, temperature=size * ADMM.temperature)
                for old, own, size in zip(terms, sums[:, 0], sizes, strict=True)
            ]
        self.task.handover[self.aim] = best
        yield from ()


def _lowered(multipliers: Array, change: Array) -> Array:
    """Each one falls by about this share, and their mean stays at 1."""
    multipliers = multipliers * (2 - change) / (2 + change)
    return np.asarray(multipliers / mean(multipliers))


class Annealing(Step[ChunkedTask]):
    """The blocks hand over their allocations and bounds, and the driver moves the near ties."""

    name = "annealing"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        seconds = self.task.handover[self.aim].pass_seconds
        spare = _spare_seconds(allowance.clock, seconds, ADMM.closing_passes)
        return not allowance.round or spare > 0

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, consensus, n = self.task, self.task.handover[self.aim], self.task.sample.n
        y = net_of_offsets(task.sample, consensus.terms[0].raw, consensus.terms[0].offsets)
        bounding = [for_bound(task.sample, self.aim.objective, y)]
        if self.aim.fairness is NO_FAIRNESS:  # Then only equal multipliers give a bound on welfare.
            bounding.append(np.ones(n))
        wanted = core_size(n) + int(ADMM.items_per_imbalance * consensus.imbalance)
        count = min(wanted, max(task.room, ADMM.least_gathered_each * n))
        requests = zip(consensus.terms, counts_by_block(task.instance, count), strict=True)
        handovers = task.instance.on_blocks(
            blocks.hand_over, [(*request, bounding) for request in requests]
        )
        for parts in zip(*(handover.lagrangians for handover in handovers), strict=True):
            yield task.bound(list(parts))
        if allowance.round:  # It leaves the time for the pass that measures its answer.
            clock = Clock(allowance.clock.limit - consensus.pass_seconds, allowance.clock)
            clock.binds = True
            allowance = allowance._replace(clock=clock)
        guide = Guide(y, consensus.typical, len(task.instance.items) / n)
        yield self._improved(handovers, guide, allowance)

    def _improved(
        self, handovers: list[blocks.Handover], guide: Guide, allowance: Allowance
    ) -> Indices:
        sample = self.task.sample
        owner = np.concatenate([handover.owner for handover in handovers])
        firsts = zip(self.task.instance.edges[:-1], handovers, strict=True)
        items = np.concatenate([first + handover.items for first, handover in firsts])
        matrix = Matrix(np.concatenate([handover.columns for handover in handovers], axis=1))
        fixed = standings(merged([handover.rest for handover in handovers]), sample)
        problem = replace(sample, matrix=matrix, constraints=Constraints(len(items)), fixed=fixed)
        steering = Steering.usual(self.aim, guide, DEFAULTS.annealing)
        owner[items] = improve(
            problem, Start(owner[items], guide, None), steering, allowance, DEFAULTS
        )
        return owner


class Trimming(Step[ChunkedTask]):
    """Trim to EQ1 and finish with Squeeze, chores first, visiting the blocks one after another."""

    name = "trimming"
    repeats = False
    essential = True

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return not known.meets(self.aim)

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        instance, result = self.task.instance, known.latest[self.aim].result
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
        yield np.concatenate(owners)


class MixedBound(Step[ChunkedTask]):
    """Its aim has the guaranteed subsidy as a budget. The blocks' own bounds add up to that."""

    name = "bounded mixed"
    repeats = False
    essential = True

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        instance, best = self.task.instance, known.best(self.aim)
        if best is None or not best.fits:
            arguments = [()] * (len(instance.edges) - 1)
            yield np.concatenate(instance.on_blocks(blocks.within_bound, arguments))
