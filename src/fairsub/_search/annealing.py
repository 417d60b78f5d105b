"""Improving a feasible allocation by simulated annealing, on the core if there is one."""

from typing import NamedTuple

import numpy as np

from fairsub._core.search.annealing import Annealing
from fairsub._search.aim import Aim, Incumbent
from fairsub._search.allowance import Allowance, Clock
from fairsub._search.candidates import Candidates, Noise, find_candidates
from fairsub._search.objectives import WELFARE
from fairsub._search.params import AnnealingParams
from fairsub._search.restriction import restrict
from fairsub._search.starts import Guide, Start
from fairsub._valuations.numbers import Indices, clamp, root
from fairsub._valuations.problem import Problem, State

_PIECE = 1 << 20
"""Effort between two looks at signals and at the clock."""


class Steering(NamedTuple):
    """The prices in the smoothed objective of `smoothing.pxd`, and how each stage changes them."""

    aim: Aim
    prices: dict[str, float]
    params: AnnealingParams
    presses_from: float
    """The share of the stages after which a missed budget or fairness changes the prices."""
    cools_with_price: bool = True
    """A high price on the subsidy leaves little of the welfare, which is then cooled more."""

    @classmethod
    def usual(cls, aim: Aim, guide: Guide, params: AnnealingParams) -> "Steering":
        """The highest multiplier tells what EQ1 or the budget is worth in welfare."""
        top = max(float(guide.multipliers.max()), params.least_top)
        penalty = params.eq1_penalty[0] + clamp(top - 2, (0, params.eq1_penalty[1]))
        prices = aim.objective.smoothing(None if aim.budget is None else top) | {
            "eq1_penalty": penalty if aim.fairness == "eq1" else 0,
            "floor": 0,
            "floor_penalty": 0,
            "keep_price": params.keep_price,
        }
        return cls(aim, prices, params, params.budget_from)

    def frugal(self) -> "Steering":
        """Press for a low subsidy from the first stage."""
        aim = self.aim if self.aim.objective.side > 0 else self.aim._replace(objective=WELFARE)
        prices = self.prices | {"welfare_price": 2, "level_price": 1, "side": 1}
        return Steering(aim, prices, self.params, -1, cools_with_price=False)

    def cautious(self) -> "Steering":
        """Offer little for leaving the budget and the fairness, which the start meets."""
        penalty = self.params.high_eq1_penalty if self.aim.fairness == "eq1" else 0
        prices = self.prices | {"keep_price": self.params.low_keep_price, "eq1_penalty": penalty}
        return self._replace(prices=prices, presses_from=-1)

    def above(self, floor: float) -> "Steering":
        """Look for the most welfare with everyone at this standing or above."""
        prices = {"welfare_price": 2, "level_price": 0, "side": 1, "floor": floor}
        prices["floor_penalty"] = self.params.floor_penalty
        return self._replace(prices=self.prices | prices)

    def warmth(self) -> float:
        return min(2 - self.prices["level_price"], 1) if self.cools_with_price else 1

    def after(self, affordable: float, fair: float, progress: float) -> "Steering":
        """The next stage's prices, given how often the budget and the fairness held in this one."""
        prices, aim, params = dict(self.prices), self.aim, self.params
        prices["floor_penalty"] *= params.floor_growth
        presses = progress > self.presses_from
        if fair < params.eq1_share:
            prices["eq1_penalty"] *= params.eq1_growth
            if aim.insists and presses:
                prices["keep_price"] /= params.keep_decay
        if presses and aim.budget is not None and aim.objective.side > 0:
            odds = prices["level_price"] / (2 - prices["level_price"])
            if affordable < 0.5:
                odds *= 1.5 - affordable
                prices["keep_price"] /= params.keep_decay
            else:
                odds *= 1 / (0.5 + affordable)
            prices["level_price"] = max(2 * odds / (1 + odds), aim.objective.level_weight)
        return self._replace(prices=prices)


def improve(
    problem: Problem,
    start: Start,
    steering: Steering,
    allowance: Allowance,
) -> Indices:
    """The best allocation that a few coolings from this start pass through."""
    owner, guide, items = start
    if items is None:
        return anneal(problem, owner, guide, steering, allowance)
    core = restrict(problem, items, owner)
    if guide.candidates is not None:
        guide = guide._replace(candidates=Candidates(*(each[items] for each in guide.candidates)))
    return core.expand(anneal(core.problem, core.owner, guide, steering, allowance))


def anneal(
    problem: Problem,
    owner: Indices,
    guide: Guide,
    steering: Steering,
    allowance: Allowance,
) -> Indices:
    params = steering.params
    incumbent, candidates = Incumbent(problem, steering.aim, owner), guide.candidates
    if not problem.slots:
        return owner
    if candidates is None:
        spreads = clamp(params.noise / guide.each, params.noise_range) * np.abs(guide.multipliers)
        noise = Noise(spreads, np.inf, allowance.seed)
        rivals = params.rivals[guide.each <= params.few_each]
        candidates = find_candidates(problem, guide.multipliers, noise, rivals, 1)
    longest = params.longest[guide.candidates is not None]
    for turn, cooling in enumerate(_coolings(problem, guide, params)):
        cooling = cooling._replace(effort=int(cooling.effort * allowance.effort))
        state = State(problem, owner)
        kernel = Annealing(problem, state, incumbent, *candidates, longest, allowance.seed + turn)
        _cool(kernel, cooling, steering, allowance.clock)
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


def _cool(kernel: Annealing, cooling: _Cooling, steering: Steering, clock: Clock) -> None:
    stages = steering.params.stages[cooling.effort > steering.params.long_cooling]
    share = cooling.effort // stages + 1
    (temperature, coldest), (smoothing, firmest) = cooling.temperatures, cooling.smoothings
    colder, firmer = root(coldest / temperature, stages), root(firmest / smoothing, stages)
    for stage in range(stages):
        prices = steering.prices | {"smoothing": smoothing}
        for _ in range(0, share, _PIECE):
            if clock.is_up:
                return
            met = kernel.run(min(share, _PIECE), temperature * steering.warmth(), prices)
        temperature, smoothing = temperature * colder, smoothing * firmer
        steering = steering.after(*met, stage / stages)
