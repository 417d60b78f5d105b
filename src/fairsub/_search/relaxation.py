"""The problem with divisible items: it gives the starts of a search, and its bounds."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from fairsub._search.bounds import Ceiling, ceiling_of, itemwise_ceiling
from fairsub._search.feasibility import made_feasible, without_conflicts
from fairsub._search.flow import Flow
from fairsub._search.idle import someone_is_idle
from fairsub._search.large_goods import without_large_goods
from fairsub._search.multipliers import find_multipliers
from fairsub._search.objective import Aim, Incumbent
from fairsub._search.params import SearchParams
from fairsub._search.prices import find_prices
from fairsub._search.shortage import explain
from fairsub._search.starts import Start, from_bidding, from_flow
from fairsub._valuations.additive import MatrixContents
from fairsub._valuations.numbers import Indices
from fairsub._valuations.problem import Problem

_BY_BIDDING = {"forbidden", "copies", "complete", "clashes"}
"""The constraints that bidding heeds, and under which places are not scarce."""


class Relaxation:
    """The flow of one problem, and all that bidding and the flow have learnt about it.

    Attributes:
        scarce: Whether items compete for places, so that only the flow can price them.
        has_ties: Whether other flows may have as much welfare as `plain`.
        ceilings: Each gives a bound on any aim.
        by_products: Feasible allocations that were met on the way.
    """

    def __init__(
        self, inner: MatrixContents, problem: Problem, seed: int, threads: int, params: SearchParams
    ) -> None:
        self.inner, self.problem, self.params = inner, problem, params
        self.seed, self.threads = seed, threads
        beyond_bidding = problem.constraints.active.keys() - _BY_BIDDING
        self.constrained = (
            problem.previous is not None or problem.shifted or bool(problem.constraints)
        )
        # Bidding sees only the pairs that a sparse matrix stores.
        self.scarce = bool(
            problem.previous is not None or problem.shifted or beyond_bidding or problem.matrix.fill
        )
        self.has_ties = False
        self.ceilings: list[Ceiling] = []
        self.by_products: list[Indices] = []
        self._starts: dict[Any, list[Start]] = {}

    @cached_property
    def flow(self) -> Flow:
        return Flow(self.problem, self.params.flow)

    def plain(self) -> Indices:
        """The flow of the most welfare. If it is not feasible, nothing is, and this says why."""
        return self._plain

    @cached_property
    def _plain(self) -> Indices:
        owner = self.flow.solve()
        if not self.flow.feasible:
            raise explain(self.inner, self.flow.cut())
        self.has_ties = self.flow.has_ties
        ceiling = ceiling_of(self.problem, np.ones(self.problem.n), owner)
        self.ceilings.append(ceiling._replace(someone_is_idle=self.level_is_zero))
        return owner

    @cached_property
    def level_is_zero(self) -> bool:
        """Whether that is so in every allocation, as it is when some agent can get no chore."""
        return not self.inner.survey.has_goods and someone_is_idle(self.problem)

    def eq1_seems_impossible(self) -> bool:
        """At a level of 0, EQ1 allows each agent one chore, and the flow hands out far more."""
        if not (self.constrained and self.level_is_zero):
            return False
        values = self.problem.matrix.at(*self.problem.constraints.held(self.plain()))
        return bool(np.count_nonzero(values) > 2 * self.problem.n)

    def is_feasible(self, owner: Indices) -> bool:
        constraints = self.problem.constraints
        if constraints.complete and (owner < 0).any():
            return False
        return not constraints.violation(owner, self.inner.agents, self.inner.items)

    def feasible(self, owner: Indices) -> Indices:
        """This allocation if it meets every constraint, and otherwise one near it that does."""
        if self.is_feasible(owner):
            return owner
        if self.by_products:
            near, done = without_conflicts(self.problem, owner, self.seed, self.params.conflicts)
            return near if done else self.by_products[0]
        owner = made_feasible(self.inner, self.problem, owner, self.seed, self.params.conflicts)
        self.by_products.append(owner)
        return owner

    def starts(self, aim: Aim) -> list[Start]:
        """The usual start, and any around large goods. The budget is on the kernels' scale."""
        # Bidding levels the utilities whatever that costs, unless it has a budget to share out.
        levelling = aim.fairness == "eq1" or aim.budget is not None or aim.objective == "maximin"
        bids = levelling and not self.scarce and not aim.is_plain_welfare
        key = aim.objective, aim.budget, bids
        if key not in self._starts:
            begin = self._by_bidding if bids else self._by_flow
            first = begin(self.problem, aim)
            assert first is not None
            others = (begin(problem, aim) for problem in self._narrowed(first.owner, aim))
            self._starts[key] = [first, *filter(None, others)]
        return self._starts[key]

    def _narrowed(self, owner: Indices, aim: Aim) -> Iterable[Problem]:
        """Large goods matter only where the level does."""
        problem, params = self.problem, self.params
        if problem.previous is not None or aim.objective == "maximin" or aim.is_plain_welfare:
            return []
        return without_large_goods(problem, owner, params.restart)

    def _by_bidding(self, problem: Problem, aim: Aim) -> Start | None:
        """Only the bidding heeds a narrowed `problem`; later steps heed the true constraints."""
        budget = max(float(aim.budget or 0), 0) if aim.objective == "welfare" else 0
        dual = find_multipliers(problem, self.seed, self.threads, budget, self.params)
        owner, y = dual.state.owner, dual.multipliers
        if problem.constraints.complete and (owner < 0).any():
            if problem.constraints.clashes is None:
                return self._by_flow(problem, aim)
            self.plain()
            owner = self.feasible(owner)
        if problem is self.problem:
            mean_one = (
                np.maximum(y, 0) / problem.mean(np.maximum(y, 0))
                if aim.objective == "maximin"
                else y
            )
            self.ceilings.append(itemwise_ceiling(problem, mean_one, self.threads))
        return from_bidding(dual, owner, self.params.annealing)

    def _by_flow(self, problem: Problem, aim: Aim) -> Start | None:
        owner, whole = self.plain(), problem is self.problem
        flow = self.flow if whole else Flow(problem, self.params.flow)
        if not whole:
            flow.solve()
            if not flow.feasible:
                return None
        incumbent = Incumbent(problem, aim.before_trades(), owner)
        offered, y = incumbent if flow.network.exact else None, np.ones(problem.n)
        if aim.objective == "maximin" or problem.shifted or not self.level_is_zero:
            y = find_prices(flow, aim, offered, self.params.prices)
        owner = flow.solve(y)
        if whole:
            self.ceilings.append(ceiling_of(problem, y, owner))
        start = from_flow(flow, y, self.feasible(owner), self.params.annealing)
        self.by_products.append(incumbent.owner if incumbent.found else start.owner)
        return start

    def alone(self, agent: int) -> None:
        """Add the ceiling on one agent's utility, which is often the best bound on maximin."""
        y = np.zeros(self.problem.n)
        y[agent] = self.problem.n / self.problem.shares[agent]
        if self.scarce:
            self.ceilings.append(ceiling_of(self.problem, y, self.flow.solve(y)))
        else:
            self.ceilings.append(itemwise_ceiling(self.problem, y, self.threads))
