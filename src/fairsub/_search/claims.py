"""What may be claimed of the best allocation that a search found."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairsub._errors import counted
from fairsub._greedy.mixed import mixed_bound, within_mixed_bound
from fairsub._results import guarantees
from fairsub._results.result import MEASURES, Result, bounded, fits, within
from fairsub._search.bounds import (
    NO_BOUND,
    Bound,
    best_bound,
    ceiling_of,
    itemwise_ceiling,
    tightest,
)
from fairsub._search.flow import Flow
from fairsub._search.objective import DEFAULT_AIM, Aim, Candidate, count_kept
from fairsub._search.relaxation import Relaxation
from fairsub._valuations.additive import Additive
from fairsub._valuations.problem import Problem


class Outcome(NamedTuple):
    best: Candidate
    scaled: Aim
    """Its aim, with the budget on the kernels' scale."""
    bound: Bound
    """On the objective, from any step but the relaxation."""
    settled: bool
    """Whether the flow has proved that it meets the aim."""
    tried_all: bool
    """Whether branch and bound has proved that nothing comes nearer to the aim."""


def claimed(outcome: Outcome, problem: Problem, relaxation: Relaxation) -> Result:
    best, aim, inner = outcome.best, outcome.scaled, relaxation.inner
    result, claims = _on_fairness(best, constrained=relaxation.constrained)
    budget = best.aim.budget if best.fits and best.aim.can_pay is None else None
    if budget is not None:
        claims.append(guarantees.subsidy_at_most(budget))
    keeps_most = True
    if problem.previous is not None:
        keeps_most = best.kept == count_kept(problem, relaxation.plain())
        claims.append(_kept(best.kept, len(problem.previous), keeps_most or outcome.tried_all))
    met = aim._replace(
        fairness=aim.fairness if best.fair else "none", budget=aim.budget if best.fits else None
    )
    bound, welfare_bound = _bounds(problem, relaxation, met, keeps_most=keeps_most)
    bound = tightest([bound, outcome.bound if best.fits else NO_BOUND])
    merit = MEASURES[aim.objective](result)
    closed = keeps_most and bound.is_met_by(merit * (inner.denominator or 1), problem)
    proven = best.fair and best.fits and (outcome.settled or outcome.tried_all or closed)
    figure = merit if proven else inner.number(bound.stored(problem))
    welfare = figure if aim.objective == "welfare" else inner.number(welfare_bound.stored(problem))
    result = bounded(within(result, budget), aim.objective, figure)
    return guarantees.claiming(result, *claims, welfare_bound=welfare, proven_optimal=proven)


def _on_fairness(best: Candidate, *, constrained: bool) -> tuple[Result, list[str]]:
    """Where the default misses EQ1 on mixed items, it keeps the bound of `bounded_mixed`."""
    result, aim = best.result, best.aim
    if aim.fairness == "eq1" and best.fair:
        return result, [guarantees.eq1(result)]
    if aim.fairness == "local_eq1" and best.fair:
        return result, [guarantees.eq1_if_it_holds(result) or guarantees.LOCAL_EQ1]
    if aim != DEFAULT_AIM or constrained:
        return result, []
    assert isinstance(result.instance, Additive)
    most = mixed_bound(result.instance)
    if not fits(result, most):
        result = within_mixed_bound(result.instance, "allocate")
    return result, [guarantees.subsidy_at_most(most)]


def _bounds(problem: Problem, relaxation: Relaxation, met: Aim, *, keeps_most: bool) -> list[Bound]:
    """On the objective and on welfare, among allocations that meet the same aim."""
    ceilings, equal = relaxation.ceilings, np.ones(problem.n)
    if not keeps_most:  # The flow's ceilings are on allocations that keep more.
        ceilings = [ceiling_of(problem, equal, Flow(replace(problem, previous=None)).solve())]
    aims = met, met._replace(objective="welfare")
    if not any((each.multipliers == 1).all() for each in ceilings) and (
        problem.matrix.data.size < relaxation.params.second_bound_entries
        or any(best_bound(problem, ceilings, aim).value == math.inf for aim in aims)
    ):
        ceilings = [*ceilings, itemwise_ceiling(problem, equal, relaxation.threads)]
    return [best_bound(problem, ceilings, aim) for aim in aims]


def _kept(kept: int, earlier: int, proven: bool) -> str:
    verdict = ", and no more can be kept" if proven else ", the most that was found"
    return (
        f"It keeps {kept:,} of the {counted(earlier, 'earlier pair')}{verdict * (kept < earlier)}."
    )
