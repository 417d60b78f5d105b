"""An allocation in the making, for the rules that ask oracles."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from fairsub._results.result import Result, make_result
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Indices, Number, tolerance
from fairsub._valuations.oracle import EMPTY, Bundle, Oracle


class Holdings:
    """Bundles, their utilities, and the free items in index order."""

    def __init__(
        self, oracle: Oracle, owner: Indices | None = None, *, goods_only: bool = False
    ) -> None:
        self.goods_only = goods_only
        self.oracle, self.inner = oracle, contents(oracle)
        self.value = self.inner.value
        self.agents = range(len(oracle.agents))
        self.bundles = [EMPTY for _ in self.agents]
        self.utilities: list[Number] = [0 for _ in self.agents]
        self.free_items = dict.fromkeys(range(len(oracle.items)))
        for agent in () if owner is None else self.agents:
            self.give(agent, np.flatnonzero(owner == agent).tolist())

    def give(self, agent: int, items: Iterable[int]) -> None:
        for item in (added := frozenset(items)):
            del self.free_items[item]
        self.bundles[agent] |= added
        self.utilities[agent] = self.value(agent, self.bundles[agent])

    def richest(self) -> int:
        return max(self.agents, key=self._standing)

    def poorest(self) -> int:
        return min(self.agents, key=self._standing)

    def _standing(self, agent: int) -> Number:
        utility, shares = self.utilities[agent], self.inner.entitlements
        return utility if shares is None else utility / Fraction(int(shares.weights[agent]))

    def marginal(self, agent: int, bundle: Bundle, item: int) -> Number:
        """What the item adds to the bundle. A float within rounding of 0 is 0."""
        before = self.value(agent, bundle)
        change = self.value(agent, bundle | {item}) - before
        rounding = tolerance(max(before, -before), len(bundle)) if isinstance(change, float) else 0
        if self.goods_only and change < -rounding:
            raise self.inner.fault(
                agent,
                bundle | {item},
                before + change,
                f"that is less than without {self.inner.items.describe(item)}, and this rule "
                "needs goods; use allocate or squeeze",
            )
        return 0 if -rounding <= change <= rounding else change

    def result(self, rule: str) -> Result:
        owner = np.full(len(self.oracle.items), -1, np.int64)
        for agent, bundle in enumerate(self.bundles):
            owner[list(bundle)] = agent
        return make_result(self.oracle, rule, owner)
