"""Improving a feasible allocation by simulated annealing, on the core if there is one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairsub._core.search.annealing import Annealing
from fairsub._search.candidates import Candidates, Noise, find_candidates
from fairsub._search.objective import Aim, Incumbent
from fairsub._search.params import DEFAULTS, AnnealingParams
from fairsub._search.restriction import restrict
from fairsub._search.starts import Guide, Start
from fairsub._valuations.numbers import Indices, clamp, root
from fairsub._valuations.problem import Problem, State

_PIECE = 1 << 20
"""Effort between two looks at signals."""


class Slant(NamedTuple):
    """Another way of going about the same aim."""

    frugal: bool = False
    """Press for a low subsidy from the start, which finds its way into tighter budgets."""
    cautious: bool = False
    """The start meets the budget and the fairness, so little is offered for leaving them."""
    floor: float | None = None
    """For ties in maximin: look for the most welfare with everyone at this utility or above."""
    share: float = 1
    """Of the usual effort."""


PLAIN = Slant()


def improve(
    problem: Problem,
    start: Start,
    aim: Aim,
    seed: int,
    params: AnnealingParams,
    slant: Slant = PLAIN,
) -> Indices:
    """The best allocation found from this start. The aim's budget is on the kernels' scale."""
    owner, guide, items = start
    if items is None:
        return anneal(problem, owner, aim, guide, seed, params, slant)
    core = restrict(problem, items, owner)
    if guide.candidates is not None:
        guide = guide._replace(candidates=Candidates(*(each[items] for each in guide.candidates)))
    return core.expand(anneal(core.problem, core.owner, aim, guide, seed, params, slant))


def anneal(
    problem: Problem,
    owner: Indices,
    aim: Aim,
    guide: Guide,
    seed: int,
    params: AnnealingParams = DEFAULTS.annealing,
    slant: Slant = PLAIN,
) -> Indices:
    """The best allocation that a few coolings pass through."""
    incumbent, candidates = Incumbent(problem, aim, owner), guide.candidates
    if not problem.slots:
        return owner
    if candidates is None:
        spreads = clamp(params.noise / guide.each, params.noise_range) * np.abs(guide.multipliers)
        rivals = params.rivals[guide.each <= params.few_each]
        candidates = find_candidates(
            problem, guide.multipliers, Noise(spreads, np.inf, seed), rivals, 1
        )
    longest = params.longest[guide.candidates is not None]
    for turn, cooling in enumerate(_coolings(problem, guide, params)):
        cooling = cooling._replace(effort=int(cooling.effort * slant.share * params.effort))
        state = State(problem, owner)
        annealing = Annealing(problem, state, incumbent, *candidates, longest, seed + turn)
        _cool(annealing, cooling, _Terms.first(aim, guide, slant, params), params)
    return incumbent.owner


class _Cooling(NamedTuple):
    effort: int
    temperatures: tuple[float, float]
    smoothings: tuple[float, float]
    """Both at the start and at the end."""


def _coolings(problem: Problem, guide: Guide, params: AnnealingParams) -> list[_Cooling]:
    slots, typical, each = problem.slots, guide.typical, guide.each
    if each > params.few_each:
        limit = params.effort_for_many if each > params.many_each else params.effort_between
    else:
        base, most = params.effort_for_few
        limit = min(base + params.effort_per_agent * problem.n, most)
    least, most = params.effort_per_slot
    effort = clamp(most * slots, (params.least_effort, limit + least * slots))
    heat = clamp(params.temperature / each, params.temperature_range) * typical
    if each > params.few_each:
        schedules = params.schedules[:1]
    elif slots <= params.tiny_slots:
        schedules = 2 * params.schedules + params.warm_schedules
        effort = effort * len(schedules) // (3 * len(params.schedules))
    elif slots <= params.small_slots:
        schedules = 3 * params.schedules
    elif guide.candidates is None:
        schedules = params.schedules
    else:
        limits = params.flow_least_effort_per_slot * slots, params.flow_effort_per_slot * slots
        effort = clamp(params.flow_effort, limits)
        heat = params.flow_temperature * guide.margin + params.flow_least_temperature * typical
        schedules = params.flow_schedules
    return [
        _Cooling(
            effort // len(schedules),
            (schedule.first_heat * heat, schedule.last_heat * heat),
            (schedule.first_smoothing * typical, schedule.last_smoothing * typical),
        )
        for schedule in schedules
    ]


@dataclass
class _Terms:
    """The prices in the smoothed objective, which `smoothing.pxd` explains, and their steering."""

    aim: Aim
    slant: Slant
    prices: dict[str, float]

    @classmethod
    def first(cls, aim: Aim, guide: Guide, slant: Slant, params: AnnealingParams) -> "_Terms":
        """The highest multiplier tells what EQ1 or the budget is worth in welfare."""
        top = max(float(guide.multipliers.max()), params.least_top)
        penalty = params.eq1_penalty[0] + clamp(top - 2, (0, params.eq1_penalty[1]))
        prices = {
            "welfare_price": 2.0,
            "level_price": 1.0,
            "side": 1.0,
            "eq1_penalty": penalty * (aim.fairness == "eq1"),
            "floor": 0.0,
            "floor_penalty": 0.0,
            "keep_price": params.keep_price,
        }
        if slant.cautious:
            prices |= {"keep_price": params.low_keep_price, "eq1_penalty": params.high_eq1_penalty}
            prices["eq1_penalty"] *= aim.fairness == "eq1"
        if slant.floor is not None:
            prices |= {
                "level_price": 0,
                "floor": slant.floor,
                "floor_penalty": params.floor_penalty,
            }
        elif aim.objective == "maximin":
            prices |= {"side": -1, "welfare_price": params.maximin_welfare}
        elif aim.objective == "welfare" and not slant.frugal:
            prices["level_price"] = params.tie_price if aim.budget is None else 2 - 2 / top
        return cls(aim, slant, prices)

    def warmth(self) -> float:
        """A high price on the subsidy leaves little of the welfare, which is then cooled more."""
        return 1 if self.slant.frugal else min(2 - self.prices["level_price"], 1)

    def steer(
        self, affordable: float, fair: float, progress: float, params: AnnealingParams
    ) -> None:
        """Given how often the budget and the fairness held in the last stage."""
        prices, aim = self.prices, self.aim
        prices["eq1_penalty"] *= params.eq1_growth if fair < params.eq1_share else 1
        prices["floor_penalty"] *= params.floor_growth
        pressing = self.slant.cautious or progress > params.budget_from
        if aim.insists and fair < params.eq1_share and pressing:
            prices["keep_price"] /= params.keep_decay
        if aim.budget is None or aim.objective == "maximin":
            return
        if self.slant.frugal or pressing:  # Until then, smoothing overruns it.
            price = prices["level_price"]
            odds = (
                price
                / (2 - price)
                * (1.5 - affordable if affordable < 0.5 else 1 / (0.5 + affordable))
            )
            prices["level_price"] = max(2 * odds / (1 + odds), aim.objective == "net_welfare")
            prices["keep_price"] /= params.keep_decay if affordable < 0.5 else 1


def _cool(annealing: Annealing, cooling: _Cooling, terms: _Terms, params: AnnealingParams) -> None:
    stages = params.stages[cooling.effort > params.long_cooling]
    share = cooling.effort // stages + 1
    (temperature, coldest), (smoothing, firmest) = cooling.temperatures, cooling.smoothings
    colder, firmer = root(coldest / temperature, stages), root(firmest / smoothing, stages)
    for stage in range(stages):
        prices = terms.prices | {"smoothing": smoothing}
        for _ in range(0, share, _PIECE):
            met = annealing.run(min(share, _PIECE), temperature * terms.warmth(), prices)
        temperature, smoothing = temperature * colder, smoothing * firmer
        terms.steer(*met, stage / stages, params)
