"""The objectives. No other Python asks which one it has; it asks the objective what to do.

Take multipliers y with sum(e_i y_i) = n, for entitlements e of mean 1, and let F be the most
that sum(y_i u_i) can be. Payments p bring everyone to one level, so

    welfare     = sum(y_i u_i) + sum((y_i - 1) p_i),
    net welfare = sum(y_i u_i) + sum((y_i - 2) p_i).

No payment is below 0. Under EQ1 none is above w e_i / min(e), and under a budget they add up to at
most B. If no y_i is below 0, the lowest standing is at most F / n. In a settlement the same holds
for utilities less what the agents can pay. These are the dual bounds, and they hold for any
multipliers, however they were found.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fairsub._results.result import MEASURES, Result
from fairsub._search.ceilings import Ceiling
from fairsub._search.outcomes import Outcomes, Prices, highest
from fairsub._valuations.numbers import Array, Indices, Number, mean, tolerance
from fairsub._valuations.problem import Problem


class Estimate(NamedTuple):
    """A bound on the kernels' scale."""

    value: float
    rounding: float
    """All that rounding could hide. The bound is the sum of the two."""


UNBOUNDED = Estimate(math.inf, 0)


class Payments(NamedTuple):
    """What the aim allows the payments to be, on the kernels' scale."""

    each: float
    """The most for one agent, per unit of entitlement."""
    total: float


class Objective(ABC):
    """What a search maximises, and what its steps need to know about that."""

    name: ClassVar[str]
    code: ClassVar[int]
    """Its number in `objective.pxd`."""
    usual_fairness: ClassVar[str] = "none"
    side: ClassVar[int] = 1
    """1 if the richest agent sets the level that matters, and -1 if the poorest does."""
    has_level: ClassVar[bool] = True
    """False if no one agent sets it. A `side` of -1 then says that the poorer agents count more."""
    always_saves: ClassVar[bool] = False
    """Whether a lower subsidy is worth any welfare, even within the budget."""
    welfare_weight: ClassVar[int] = 1
    level_weight: ClassVar[int] = 0
    """With a side of 1, the merit is the one times welfare, less the other times n levels."""

    def __repr__(self) -> str:
        return self.name

    @property
    def is_linear(self) -> bool:
        """Whether it adds up over the pairs that are held, so that a flow can maximise it."""
        return self.side > 0 and not self.level_weight

    @property
    def ties(self) -> tuple["Objective", ...]:
        """The objectives that break its ties, in order."""
        return (WELFARE,)

    def value(self, result: Result) -> Number:
        """The figure that the user sees."""
        value: Number = MEASURES[self.name](result)
        return value

    def merit(self, value: Number) -> Number:
        """The figure with a sign that makes higher better. This also turns a merit back."""
        return value

    def rank(self, result: Result) -> Iterable[Any]:
        """Figures in order of importance, of which higher is better."""
        return (self.merit(self.value(result)),)

    @property
    def prices(self) -> Prices:
        """Its merit in terms of the utilities, or something that rises and falls with it."""
        return Prices(welfare=self.welfare_weight, highest=self.level_weight)

    def best_among(self, outcomes: Outcomes) -> Indices:
        """The allocations that `rank` puts first."""
        return highest(outcomes.merits(self.prices), outcomes.rounding)

    def is_whole(self, problem: Problem) -> bool:
        """Whether its value is a whole number in the matrix's units."""
        return problem.whole

    def merit_at(self, welfare: float, level: float, n: int) -> float:
        """The most merit with up to this welfare, at this level or a worse one."""
        subsidy = max(n * level - welfare, 0)
        return (self.welfare_weight - self.level_weight) * welfare - self.level_weight * subsidy

    def bound(
        self, ceiling: Ceiling, rounding: float, problem: Problem, paid: Payments
    ) -> Estimate:
        """The dual bound on the merit. The ceiling may be off by `rounding`."""
        y, shares = ceiling.multipliers, problem.shares
        above = np.maximum(y - self.welfare_weight, 0)
        money = 0.0
        if above.any():
            by_agent = math.fsum((above * shares).tolist()) * paid.each
            money = min(by_agent, float(above.max()) * paid.total)
        rounding += tolerance(abs(money), problem.n)
        if problem.shifted:
            shifts = ((y - 1) * problem.fixed[:, 0] * shares).tolist()
            money += math.fsum(shifts)
            rounding += tolerance(math.fsum(map(abs, shifts)), problem.n)
        return Estimate(ceiling.value + money, rounding)

    @abstractmethod
    def multipliers(self, problem: Problem, prices: Array) -> Array:
        """The multipliers, with a mean of 1, for these prices on each agent's passing the level."""

    def excess(self, problem: Problem, utilities: Array, multipliers: Array) -> Array:
        """By how much each agent stands higher than it would if items could be cut."""
        return np.asarray(utilities / problem.shares - mean(utilities))

    def smoothing(self, top: float | None, usual: float) -> dict[str, float]:
        """The first prices in `smoothing.pxd`, where they differ from those of net welfare.

        Under a budget, `top` is the highest multiplier. `usual` is the size of a usual utility.
        """
        return {}


class NetWelfare(Objective):
    name = "net_welfare"
    code = 0
    usual_fairness = "eq1"
    welfare_weight = 2
    level_weight = 1

    def bound(
        self, ceiling: Ceiling, rounding: float, problem: Problem, paid: Payments
    ) -> Estimate:
        if problem.n * ceiling.least_level > ceiling.value:
            return Estimate(
                self.merit_at(ceiling.value, ceiling.least_level, problem.n), 2 * rounding
            )
        return super().bound(ceiling, rounding, problem, paid)

    def multipliers(self, problem: Problem, prices: Array) -> Array:
        return 2 - prices / problem.mean(prices)


class Welfare(Objective):
    name = "welfare"
    code = 1

    _TIE_PRICE = 0.001
    """The annealing's price on the subsidy, where that only breaks ties."""

    def is_whole(self, problem: Problem) -> bool:
        return not problem.matrix.floats

    @property
    def ties(self) -> tuple[Objective, ...]:
        return (NET_WELFARE,)

    def multipliers(self, problem: Problem, prices: Array) -> Array:
        """The sum of the prices is the price of the budget."""
        return 1 + problem.mean(prices) - prices

    def smoothing(self, top: float | None, usual: float) -> dict[str, float]:
        return {"level_price": self._TIE_PRICE if top is None else 2 - 2 / top}


class Maximin(Objective):
    name = "maximin"
    code = 2
    side = -1
    welfare_weight = 0

    _WELFARE_PRICE = 0.05
    """The annealing's price on welfare, which only breaks ties."""

    @property
    def ties(self) -> tuple[Objective, ...]:
        return (WELFARE, NET_WELFARE)

    @property
    def prices(self) -> Prices:
        return Prices(lowest=1)

    def merit_at(self, welfare: float, level: float, n: int) -> float:
        return level

    def bound(
        self, ceiling: Ceiling, rounding: float, problem: Problem, paid: Payments
    ) -> Estimate:
        if ceiling.multipliers.min() < 0:
            return UNBOUNDED
        return Estimate(ceiling.value / problem.n, rounding / problem.n)

    def multipliers(self, problem: Problem, prices: Array) -> Array:
        return prices / problem.mean(prices)

    def smoothing(self, top: float | None, usual: float) -> dict[str, float]:
        return {"welfare_price": self._WELFARE_PRICE, "side": -1}


NET_WELFARE, WELFARE, MAXIMIN = NetWelfare(), Welfare(), Maximin()

OBJECTIVES = {each.name: each for each in (NET_WELFARE, WELFARE, MAXIMIN)}
