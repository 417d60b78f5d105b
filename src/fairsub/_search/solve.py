"""The search behind `allocate`, put together from its steps."""

import math
from fractions import Fraction

import numpy as np

from fairsub._greedy.mixed import mixed_bound, within_mixed_bound
from fairsub._greedy.squeezing import squeeze_matrix
from fairsub._results import guarantees
from fairsub._results.result import Result, fits, make_result
from fairsub._search.annealing import improve
from fairsub._search.bounds import welfare_bound
from fairsub._search.branch_and_bound import branch_and_bound
from fairsub._search.large_goods import without_large_goods
from fairsub._search.multipliers import Dual, find_multipliers
from fairsub._search.objective import Objective
from fairsub._search.params import DEFAULTS, SearchParams
from fairsub._search.placement import place_rest
from fairsub._search.problem import Problem
from fairsub._search.repair import trimmed
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Indices, Number


class Search:
    """One call's search on a matrix. Its results are measured and compared exactly."""

    def __init__(
        self, instance: Additive, seed: int, threads: int, params: SearchParams = DEFAULTS
    ) -> None:
        self.instance, self.seed, self.threads, self.params = instance, seed, threads, params
        self.inner = contents(instance)
        self.problem = Problem.of(self.inner.matrix, self.inner.constraints)
        self.limited = bool(self.inner.constraints)

    @property
    def ample_budget(self) -> Fraction:
        """No allocation needs more."""
        return 2 * self.problem.n * self.problem.slots * Fraction(self.inner.largest)

    def solve(self, budget: Number | None = None, known: Result | None = None) -> Result:
        """The most net welfare under EQ1; or the most welfare within the budget.

        If nothing fits the budget, the answer has the least subsidy. `known` is the answer
        without a budget, if the caller has it.
        """
        if not self.problem.slots:
            return self._nothing()
        objective = self._objective(budget)
        dual = self._multipliers(self.problem, objective)
        found = [self._improved(self._placed(dual), objective, dual)]
        if budget is None:
            found += self._second_tries(found[0], dual)
        else:
            found += self._cheaper_tries(found[0], known or self.solve(), budget, dual)
        found += self._around_large_goods(objective, dual)
        found += self._fallbacks(objective)
        best, proven = self._best(found, objective, budget)
        return self._claimed(best, proven, budget, self._bound(objective, dual))

    def _objective(self, budget: Number | None) -> Objective:
        if budget is None:
            return Objective(eq1=True)
        stored = min(Fraction(budget), self.ample_budget) * (self.inner.denominator or 1)
        if not self.inner.matrix.floats:
            stored = Fraction(math.floor(stored))
        return Objective(budget=float(stored * Fraction(self.problem.scale)))

    def _result(self, owner: Indices) -> Result:
        return make_result(self.instance, "allocate", owner)

    def _nothing(self) -> Result:
        result = self._result(self.problem.nobody())
        claim = guarantees.eq1(result)
        return guarantees.claiming(result, claim, welfare_bound=result.welfare, proven_optimal=True)

    def _multipliers(self, problem: Problem, objective: Objective) -> Dual:
        budget = objective.budget or 0
        return find_multipliers(problem, self.seed, self.threads, budget, self.params)

    def _placed(self, dual: Dual) -> Indices:
        params = self.params.placement
        owner = place_rest(self.instance, self.problem, dual.state.owner, self.seed, params)
        if self.inner.constraints.complete:
            dual.state.owner[:] = owner
        return owner

    def _improved(self, owner: Indices, objective: Objective, dual: Dual) -> Result:
        params = self.params.annealing
        return self._result(improve(self.problem, owner, objective, dual, self.seed, params))

    def _second_tries(self, first: Result, dual: Dual) -> list[Result]:
        """Force EQ1 where that is possible; where it may not be, see what is best without."""
        if first.check("eq1"):
            return []
        if self.limited and self.inner.constraints.complete:
            return [self._improved(first.owner, Objective(), dual)]
        start = trimmed(self.problem, first.owner)
        forced = self._result(start)
        if not self.limited:
            forced = squeeze_matrix(self.instance, "allocate", self.threads, start)
        return [forced, self._improved(forced.owner, Objective(eq1=True), dual)]

    def _cheaper_tries(
        self, first: Result, default: Result, budget: Number, dual: Dual
    ) -> list[Result]:
        start = first if fits(first, budget) else default
        frugal = self._objective(budget)._replace(frugal=True)
        return [default, self._improved(start.owner, frugal, dual)]

    def _around_large_goods(self, objective: Objective, first: Dual) -> list[Result]:
        """Only the bidding is kept from large goods; later steps heed the true constraints."""
        if self.problem.slots <= self.params.branching.most_slots:
            return []
        narrowed = without_large_goods(self.problem, first, self.params.restart)
        duals = (self._multipliers(problem, objective) for problem in narrowed)
        return [self._improved(self._placed(dual), objective, dual) for dual in duals]

    def _fallbacks(self, objective: Objective) -> list[Result]:
        """Squeeze, which keeps the paper's guarantee; or for a budget, handing out nothing."""
        if objective.budget is not None:
            return [] if self.inner.constraints.complete else [self._result(self.problem.nobody())]
        return [] if self.limited else [squeeze_matrix(self.instance, "allocate", self.threads)]

    def _best(
        self, found: list[Result], objective: Objective, budget: Number | None
    ) -> tuple[Result, bool]:
        """The best of these, or on a tiny problem of all; and whether that is proven."""

        def merit(result: Result) -> tuple[Number, Number]:
            if budget is None:
                return bool(result.check("eq1")), result.net_welfare
            return 0 if fits(result, budget) else -result.subsidy, result.welfare

        best, problem, params = max(found, key=merit), self.problem, self.params.branching
        if problem.slots > params.most_slots or problem.n > params.most_agents:
            return best, False
        incumbent, tried_all = branch_and_bound(problem, best.owner, objective, params.effort)
        sums = self.inner.survey.largest * problem.n * params.most_slots
        exact = not problem.matrix.floats and sums < 2**50
        return max(best, self._result(incumbent.owner), key=merit), tried_all and exact

    def _bound(self, objective: Objective, dual: Dual) -> Number:
        tries = [dual.multipliers]
        if self.problem.matrix.data.size < self.params.second_bound_entries:
            tries.append(np.ones(self.problem.n))
        return self.inner.number(welfare_bound(self.problem, tries, objective.budget, self.threads))

    def _claimed(self, best: Result, proven: bool, budget: Number | None, bound: Number) -> Result:
        if budget is not None:
            claim = guarantees.subsidy_at_most(budget) if fits(best, budget) else ""
        elif best.check("eq1"):
            claim = guarantees.eq1(best)
        elif self.limited:
            claim, proven = "", False
        else:
            most, proven = mixed_bound(self.instance), False
            if not fits(best, most):
                best = within_mixed_bound(self.instance, "allocate")
            claim = guarantees.subsidy_at_most(most)
        return guarantees.claiming(best, claim, welfare_bound=bound, proven_optimal=proven)
