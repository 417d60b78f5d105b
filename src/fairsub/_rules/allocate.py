"""The default rule: the EQ1 allocation of highest net welfare that a bounded search can find."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fairsub._errors import InfeasibleError
from fairsub._results import guarantees
from fairsub._results.result import Result
from fairsub._rules.bounded_mixed import bounded_mixed, mixed_bound
from fairsub._rules.squeeze import squeeze, squeeze_matrix
from fairsub._rules.yankee_swap import yankee_swap
from fairsub._search.board import Board
from fairsub._search.certificate import in_matrix_units, weighted_ceiling, with_payments
from fairsub._search.exhaustive import try_all
from fairsub._search.giants import without_giants
from fairsub._search.goal import Goal
from fairsub._search.market import Market, clear_market
from fairsub._search.placement import place_rest
from fairsub._search.polish import polish
from fairsub._search.repair import trimmed
from fairsub._valuations.additive import Additive
from fairsub._valuations.matroid_rank import MatroidRank
from fairsub._valuations.numbers import Indices, Number, show
from fairsub._valuations.oracle import Oracle

_SMALL = 24
"""With up to this many slots, trying every allocation has a chance."""


def allocate_here(
    instance: Additive | Oracle, budget: Number | None, seed: int, threads: int
) -> Result:
    """`allocate`, for an instance that is in this process's memory."""
    if isinstance(instance, Additive):
        search = Search(instance, seed, threads)
        found = [search.most_net_welfare() if budget is None else search.most_welfare(budget)]
    else:
        found = _by_fitting_rules(instance, budget)
    if budget is None or found[-1]._fits(budget):
        return replace(found[-1], _budget=budget)
    cheapest = min(found, key=lambda result: result.subsidy)
    proven = cheapest.proven_optimal and isinstance(instance, Additive)
    raise InfeasibleError(
        f"no allocation {'exists' if proven else 'was found'} within the budget of {show(budget)}; "
        f"the least subsidy {'possible' if proven else 'reached'} is {show(cheapest.subsidy)}",
        proven=proven,
    )


def _by_fitting_rules(oracle: Oracle, budget: Number | None) -> list[Result]:
    """Yankee Swap for matroid ranks. Squeeze for other oracles, and where that is too dear."""
    if not isinstance(oracle, MatroidRank):
        return [squeeze(oracle)]
    best = yankee_swap(oracle, complete=True)
    if budget is None or best._fits(budget) or oracle._constraints.names:
        return [best]
    return [best, squeeze(oracle)]


class Search:
    """One call's search on a matrix. Its results are measured and compared exactly."""

    def __init__(self, instance: Additive, seed: int, threads: int) -> None:
        self.instance, self.seed, self.threads = instance, seed, threads
        self.empty = Board(instance._matrix, instance._constraints)
        self.slots = len(self.empty.owner)
        self.largest = instance._matrix.survey().largest * self.empty.scale
        self.limited = bool(instance._constraints.names)

    @property
    def ample_budget(self) -> Fraction:
        """No allocation needs more."""
        return 2 * self.empty.n * self.slots * Fraction(self.instance._largest)

    def most_net_welfare(self) -> Result:
        if not self.slots:
            return self._nothing()
        board, market = self._start()
        goal = Goal(eq1=True)
        found = [self._polished(board, goal, market)]
        if not found[0].check("eq1"):
            found += self._second_tries(found[0], market)
        found += self._around_giants(goal, market)
        if not self.limited:
            found.append(squeeze_matrix(self.instance, "allocate", self.threads))
        best, proven = self._best(found, goal, None)
        if best.check("eq1"):
            claim = guarantees.eq1(best)
        elif self.limited:
            claim, proven = "", False
        else:
            bound, proven = mixed_bound(self.instance), False
            if not best._fits(bound):
                best = replace(bounded_mixed(self.instance), rule="allocate")
            claim = guarantees.subsidy_at_most(bound)
        bound = self._welfare_bound(market, None)
        return guarantees.claiming(best, claim, welfare_bound=bound, proven_optimal=proven)

    def most_welfare(self, budget: Number, known: Result | None = None) -> Result:
        """The most welfare within the budget; if nothing fits, the least subsidy."""
        if not self.slots:
            return self._nothing()
        stored = min(Fraction(budget), self.ample_budget) * (self.instance._denominator or 1)
        if not self.instance._matrix.floats:
            stored = Fraction(math.floor(stored))
        money = float(stored * Fraction(self.empty.scale))
        board, market = self._start(money)
        goal = Goal(budget=money)
        found = [self._polished(board, goal, market)]
        found.append(known or self.most_net_welfare())
        start = found[0] if found[0]._fits(budget) else found[1]
        frugal = goal._replace(frugal=True)
        found.append(self._polished(board.with_owner(start.owner), frugal, market))
        found += self._around_giants(goal, market)
        if not self.instance._constraints.complete:
            found.append(self._result(self.empty.owner))
        best, proven = self._best(found, goal, budget)
        claim = guarantees.subsidy_at_most(budget) if best._fits(budget) else ""
        bound = self._welfare_bound(market, money)
        return guarantees.claiming(best, claim, welfare_bound=bound, proven_optimal=proven)

    def _result(self, owner: Indices) -> Result:
        return Result(instance=self.instance, rule="allocate", _owner=owner)

    def _nothing(self) -> Result:
        result = self._result(self.empty.owner)
        claim = guarantees.eq1(result)
        return guarantees.claiming(result, claim, welfare_bound=result.welfare, proven_optimal=True)

    def _start(self, money: float = 0) -> tuple[Board, Market]:
        market = clear_market(self.empty.with_owner(None), self.seed, self.threads, money)
        return place_rest(self.instance, market.board, self.seed), market

    def _polished(self, board: Board, goal: Goal, market: Market) -> Result:
        return self._result(polish(board, goal, market, self.seed))

    def _around_giants(self, goal: Goal, first: Market) -> list[Result]:
        """Only the market is kept from giants; later steps heed the instance's own constraints."""
        if self.slots <= _SMALL:
            return []
        found = []
        for barred in without_giants(first):
            market = clear_market(barred, self.seed, self.threads, first.money)
            market.board = self.empty.with_owner(market.board.owner)
            board = place_rest(self.instance, market.board, self.seed)
            found.append(self._polished(board, goal, market))
        return found

    def _second_tries(self, first: Result, market: Market) -> list[Result]:
        """Force EQ1 where that is possible; where it may not be, see what is best without."""
        if self.limited and self.instance._constraints.complete:
            return [self._polished(self.empty.with_owner(first.owner), Goal(), market)]
        start = trimmed(self.empty, first.owner)
        forced = self._result(start)
        if not self.limited:
            forced = squeeze_matrix(self.instance, "allocate", self.threads, start)
        return [forced, self._polished(self.empty.with_owner(forced.owner), Goal(eq1=True), market)]

    def _best(self, found: list[Result], goal: Goal, budget: Number | None) -> tuple[Result, bool]:
        """The best of these, or on a small board of all; and whether that is proven."""

        def merit(result: Result) -> tuple[Number, Number]:
            if budget is None:
                return bool(result.check("eq1")), result.net_welfare
            return 0 if result._fits(budget) else -result.subsidy, result.welfare

        best = max(found, key=merit)
        if self.slots > _SMALL or self.empty.n > 4 * _SMALL:
            return best, False
        record, tried_all = try_all(self.empty.with_owner(best.owner), goal, 1_000_000)
        matrix = self.instance._matrix
        exact = not matrix.floats and matrix.survey().largest * self.empty.n * _SMALL < 2**50
        return max(best, self._result(record.owner), key=merit), tried_all and exact

    def _welfare_bound(self, market: Market, budget: float | None) -> Number:
        tries = [market.weights]
        if self.empty.matrix.data.size < 1 << 22:
            tries.append(np.ones(self.empty.n))
        bound = min(
            with_payments(
                weighted_ceiling(self.empty, y, self.threads), y, self.largest, self.slots, budget
            )
            for y in tries
        )
        return self.instance._number(in_matrix_units(bound, self.empty))
