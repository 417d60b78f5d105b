"""The objectives: how each ranks utilities, and how the solver is led to its optimum."""

import math
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any, NamedTuple

from fairsub._base.numbers import as_written
from fairsub._exact.model import SatModel
from fairsub._exact.solving import Solving
from fairsub._results.result import MEASURES, Result, appraiser_of, standings_of

_MOST_NEAR_TIES = 200

_MOST_EXPONENT = 10_000
"""With larger weights, Nash products are compared by their logarithms, which proves nothing."""


class Objective(NamedTuple):
    aim: str
    rank: Callable[[Result], Iterable[Any]]
    """Figures in order of importance, of which higher is better."""
    pursue: Callable[[SatModel, Solving], float | None]
    """Returns a bound on the measure in the model's units, if the solver got so far."""


def _then_welfare(objective: Any, model: SatModel, solving: Solving) -> int | None:
    bound = solving.maximize_and_keep(objective)
    if solving.finished and bound is not None:
        solving.maximize(model.welfare)
    return bound


def _subsidy(model: SatModel, solving: Solving) -> int | None:
    bound = _then_welfare(-model.subsidy, model, solving)
    return None if bound is None else -bound


def _leximin(model: SatModel, solving: Solving) -> int | None:
    bound = solving.maximize_and_keep(model.floor)
    for place in model.agents[1:]:
        if solving.finished and bound is not None:
            solving.maximize_and_keep(model.nth_poorest(place))
    return bound


def _nash_rank(result: Result) -> tuple[int, int, Any]:
    """How many are above 0, their weight, and their weighted product or else geometric mean."""
    shares, utilities = appraiser_of(result).entitlements, result.utilities.tolist()
    weights = [1] * len(utilities) if shares is None else shares.weights.tolist()
    served = [(u, k) for u, k in zip(utilities, weights, strict=True) if u > 0]
    weight = sum(k for _, k in served)
    if max(weights) <= _MOST_EXPONENT:  # The tolerance of a sum is too wide for a product.
        return len(served), weight, math.prod(as_written(u) ** k for u, k in served)
    return len(served), weight, math.exp(math.fsum(k / weight * math.log(u) for u, k in served))


def _nash(model: SatModel, solving: Solving) -> float | None:
    """Serve the most agents. Then maximise a sum of logarithms that is bounded above by tangents.

    Rounding cannot tell near ties apart, so they are visited one by one and compared exactly. Each
    visit rules out all utilities whose k lowest add up to no more, for every k; or with unequal
    weights, all that are nowhere higher.
    """
    served, weights, equal = (
        [model.flag() for _ in model.agents],
        model.weights,
        max(model.weights) == 1,
    )
    for flag, utility in zip(served, model.utilities, strict=True):
        model.sat.add(utility >= 1).only_enforce_if(flag)
    count = solving.maximize_and_keep(sum(served))
    weight = (
        count
        if equal
        else solving.maximize_and_keep(model.cp.LinearExpr.weighted_sum(served, weights))
    )
    if not count or not weight or not solving.finished:
        return None
    logs = _Logarithms(model, served)
    sums = [model.poorest_sum(k + 1) for k in model.agents] if equal else model.utilities
    best, last_bound = 0.0, None
    for _ in range(_MOST_NEAR_TIES):
        found = solving.utilities
        best = max(
            best, math.fsum(k * math.log(u) for u, k in zip(found, weights, strict=True) if u > 0)
        )
        logs.touch(found)
        model.sat.add(logs.total >= math.floor(logs.scale * best) - weight - 1)
        gains = [model.flag() for _ in sums]
        for gain, least, reached in zip(
            gains, sums, accumulate(sorted(found)) if equal else found, strict=True
        ):
            model.sat.add(least > reached).only_enforce_if(gain)
        model.sat.add_bool_or(gains)
        value, bound = solving.maximize(logs.total)
        last_bound = last_bound if bound is None else bound
        if value is None or not solving.finished:
            break
    else:
        solving.finished = False
    solving.finished &= max(weights) <= _MOST_EXPONENT
    if count < len(model.agents):
        return 0
    if last_bound is None:
        return None
    return math.exp(max((last_bound + weight + 1) / logs.scale, best) / weight)


class _Logarithms:
    """For each served agent, an integer that can reach `scale` x log(utility), rounded down."""

    def __init__(self, model: SatModel, served: list[Any]) -> None:
        self.model, self.served = model, served
        model.has_large_numbers = True
        high = model.high // max(model.factors)  # of a utility
        self.scale = min(2**54 // high, 10**6)
        top = math.ceil(self.scale * math.log(high)) + 1
        self.logs = [model.whole(0, top) for _ in served]
        self.total = model.cp.LinearExpr.weighted_sum(self.logs, model.weights)
        for log, flag in zip(self.logs, served, strict=True):
            model.sat.add(log <= top * flag)
        point = high
        while point and point * 10_000 > high:
            self.touch([point] * len(served))
            point = point * 9 // 10

    def touch(self, points: list[int]) -> None:
        """Add each agent's tangent at its point."""
        for log, flag, u, at in zip(
            self.logs, self.served, self.model.utilities, points, strict=True
        ):
            if at > 0:
                height = math.ceil(self.scale * math.log(at)) + 1 - self.scale
                self.model.sat.add(at * log <= self.scale * u + at * height).only_enforce_if(flag)


OBJECTIVES = {
    "subsidy": Objective("needs less subsidy", lambda r: [-r.subsidy], _subsidy),
    "welfare": Objective(
        "has more welfare",
        lambda r: [r.welfare],
        lambda model, solving: solving.maximize(model.welfare)[1],
    ),
    "net_welfare": Objective(
        "has more net welfare",
        lambda r: [r.net_welfare],
        lambda model, solving: _then_welfare(model.welfare - model.subsidy, model, solving),
    ),
    "nash": Objective("has more Nash welfare", _nash_rank, _nash),
    "leximin": Objective(
        "is better in the leximin order", lambda r: sorted(standings_of(r).tolist()), _leximin
    ),
    "maximin": Objective(
        "leaves the worst off better off",
        lambda r: [MEASURES["maximin"](r)],
        lambda model, solving: _then_welfare(model.floor, model, solving),
    ),
}
