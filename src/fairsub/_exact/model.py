"""The variables and constraints that every request shares."""

import math
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from fairsub._errors import require
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.numbers import Array, Indices

_FEW_GROUPS = 300
"""The compact form of a sum can make the solver creep through large values one unit at a time."""


def solver_module() -> Any:
    return require("ortools.sat.python.cp_model", "exact", "optimal")


class Model:
    """`holds[i][e]` says whether agent i has item e. Forbidden pairs have no variable."""

    def __init__(self, values: Array, constraints: Constraints) -> None:
        self.cp = solver_module()
        self.sat = self.cp.CpModel()
        self.constraints, self.values = constraints, values.tolist()
        self.agents, items = range(len(values)), range(values.shape[1])
        barred = constraints.forbidden
        self.holds: list[dict[int, Any]] = [
            {e: self.flag() for e in items if barred is None or not barred[i, e]}
            for i in self.agents
        ]
        for item in items:
            given = sum(holds[item] for holds in self.holds if item in holds)
            stock = 1 if constraints.copies is None else int(constraints.copies[item])
            self.sat.add(given == stock if constraints.complete else given <= stock)
        for agent, holds in enumerate(self.holds):
            if constraints.capacities is not None:
                self.sat.add(sum(holds.values()) <= int(constraints.capacities[agent]))
            for a, b in [] if constraints.clashes is None else constraints.clashes.tolist():
                if a in holds and b in holds:
                    self.sat.add_at_most_one(holds[a], holds[b])
        lows, highs = np.minimum(values, 0).sum(axis=1), np.maximum(values, 0).sum(axis=1)
        self.low, self.high = int(lows.min()), int(highs.max())
        self.utilities = [self.whole(int(lows[i]), int(highs[i])) for i in self.agents]
        for agent, utility in enumerate(self.utilities):
            self.sat.add(utility == self.worth(agent, agent))
        self.welfare = self.cp.LinearExpr.sum(self.utilities)

    def flag(self) -> Any:
        return self.sat.new_bool_var("")

    def whole(self, low: int, high: int) -> Any:
        return self.sat.new_int_var(low, high, "")

    def weighted(self, flags: dict[int, Any], weights: list[int]) -> Any:
        return self.cp.LinearExpr.weighted_sum(list(flags.values()), [weights[e] for e in flags])

    def worth(self, viewer: int, holder: int) -> Any:
        return self.weighted(self.holds[holder], self.values[viewer])

    @cached_property
    def level(self) -> Any:
        """At least every utility. Whatever uses it gains by keeping it low."""
        level = self.whole(self.low, self.high)
        for utility in self.utilities:
            self.sat.add(level >= utility)
        return level

    @cached_property
    def floor(self) -> Any:
        """At most every utility."""
        floor = self.whole(self.low, self.high)
        for utility in self.utilities:
            self.sat.add(floor <= utility)
        return floor

    @cached_property
    def subsidy(self) -> Any:
        """A variable for each payment lets a small subsidy pin every utility near the level."""
        payments = [self.whole(0, self.high - self.low) for _ in self.agents]
        for payment, utility in zip(payments, self.utilities, strict=True):
            self.sat.add(utility + payment == self.level)
        return self.cp.LinearExpr.sum(payments)

    def nth_poorest(self, place: int) -> Any:
        """At most the utility that has `place` others below it, and able to reach it."""
        mark, above = self.whole(self.low, self.high), [self.flag() for _ in self.agents]
        for flag, utility in zip(above, self.utilities, strict=True):
            self.sat.add(utility >= mark).only_enforce_if(flag)
        self.sat.add(sum(above) >= len(above) - place)
        return mark

    def poorest_sum(self, count: int) -> Any:
        """At most the sum of the `count` lowest utilities, and able to reach it."""
        if math.comb(len(self.agents), count) <= _FEW_GROUPS:
            least = self.whole(count * self.low, count * self.high)
            for group in combinations(self.utilities, count):
                self.sat.add(least <= sum(group))
            return least
        mark = self.whole(self.low, self.high)
        shortfalls = [self.whole(0, self.high - self.low) for _ in self.agents]
        for shortfall, utility in zip(shortfalls, self.utilities, strict=True):
            self.sat.add(shortfall >= mark - utility)
        return count * mark - sum(shortfalls)

    def literals(self, owner: Indices) -> list[tuple[Any, bool]]:
        """Each variable of `holds`, and its value in an allocation."""
        items = self.constraints.items_in(np.arange(len(owner)))
        pairs = set(zip(owner.tolist(), items.tolist(), strict=True))
        return [(flag, (i, e) in pairs) for i in self.agents for e, flag in self.holds[i].items()]

    def owner_in(self, solver: Any) -> Indices:
        owner = np.full(self.constraints.slots, -1)
        firsts = self.constraints.first_slots
        next_slot = list(range(self.constraints.m)) if firsts is None else firsts.tolist()
        for agent, holds in enumerate(self.holds):
            for item, flag in holds.items():
                if solver.boolean_value(flag):
                    owner[next_slot[item]] = agent
                    next_slot[item] += 1
        return owner
