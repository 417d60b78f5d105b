"""The objectives: how each ranks utilities, and how the solver is led to its optimum."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from fairsub._exact.model import Model
from fairsub._exact.solving import Solving
from fairsub._results.result import MEASURES, Result

_MOST_NEAR_TIES = 200


class Objective(NamedTuple):
    aim: str
    rank: Callable[[Result], Any]
    """Higher is better."""
    pursue: Callable[[Model, Solving], float | None]
    """Returns a bound on the measure in the model's units, if the solver got so far."""


def _then_welfare(objective: Any, model: Model, solving: Solving) -> int | None:
    bound = solving.maximize_and_keep(objective)
    if solving.finished and bound is not None:
        solving.maximize(model.welfare)
    return bound


def _subsidy(model: Model, solving: Solving) -> int | None:
    bound = _then_welfare(-model.subsidy, model, solving)
    return None if bound is None else -bound


def _leximin(model: Model, solving: Solving) -> int | None:
    bound = solving.maximize_and_keep(model.floor)
    for place in model.agents[1:]:
        if solving.finished and bound is not None:
            solving.maximize_and_keep(model.nth_poorest(place))
    return bound


def _nash_rank(utilities: list[Any]) -> tuple[int, Any]:
    positive = [Fraction(utility) for utility in utilities if utility > 0]
    return len(positive), math.prod(positive)


def _nash(model: Model, solving: Solving) -> float | None:
    """Serve the most agents. Then maximise a sum of logarithms that is bounded above by tangents.

    Rounding cannot tell near ties apart, so they are visited one by one and compared exactly. Each
    visit rules out all utilities whose k lowest add up to no more, for every k.
    """
    served = [model.flag() for _ in model.agents]
    for flag, utility in zip(served, model.utilities, strict=True):
        model.sat.add(utility >= 1).only_enforce_if(flag)
    count = solving.maximize_and_keep(sum(served))
    if not count or not solving.finished:
        return None
    logs = _Logarithms(model, served)
    sums = [model.poorest_sum(k + 1) for k in model.agents]
    best, last_bound = 1, None
    for _ in range(_MOST_NEAR_TIES):
        best = max(best, int(_nash_rank(solving.utilities)[1]))
        logs.touch(solving.utilities)
        model.sat.add(logs.total >= math.floor(logs.scale * math.log(best)) - count - 1)
        gains = [model.flag() for _ in sums]
        for gain, least, reached in zip(
            gains, sums, accumulate(sorted(solving.utilities)), strict=True
        ):
            model.sat.add(least > reached).only_enforce_if(gain)
        model.sat.add_bool_or(gains)
        value, bound = solving.maximize(logs.total)
        last_bound = last_bound if bound is None else bound
        if value is None or not solving.finished:
            break
    else:
        solving.finished = False
    if count < len(model.agents):
        return 0
    if last_bound is None:
        return None
    return math.exp(max((last_bound + count + 1) / logs.scale, math.log(best)) / count)


class _Logarithms:
    """For each served agent, an integer that can reach `scale` x log(utility), rounded down."""

    def __init__(self, model: Model, served: list[Any]) -> None:
        self.model, self.served = model, served
        self.scale = min(2**54 // model.high, 10**6)
        top = math.ceil(self.scale * math.log(model.high)) + 1
        self.logs = [model.whole(0, top) for _ in served]
        self.total = sum(self.logs)
        for log, flag in zip(self.logs, served, strict=True):
            model.sat.add(log <= top * flag)
        point = model.high
        while point and point * 10_000 > model.high:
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
    "subsidy": Objective("needs less subsidy", lambda r: -r.subsidy, _subsidy),
    "welfare": Objective(
        "has more welfare",
        lambda r: r.welfare,
        lambda model, solving: solving.maximize(model.welfare)[1],
    ),
    "net_welfare": Objective(
        "has more net welfare",
        lambda r: r.net_welfare,
        lambda model, solving: _then_welfare(model.welfare - model.subsidy, model, solving),
    ),
    "nash": Objective("has more Nash welfare", lambda r: _nash_rank(r.utilities.tolist()), _nash),
    "leximin": Objective(
        "is better in the leximin order", lambda r: sorted(r.utilities.tolist()), _leximin
    ),
    "maximin": Objective(
        "leaves the worst off better off",
        MEASURES["maximin"],
        lambda model, solving: _then_welfare(model.floor, model, solving),
    ),
}
