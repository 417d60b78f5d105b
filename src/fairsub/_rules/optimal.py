"""Proven optima: on CP-SAT for a matrix, and from a table of all bundles for an oracle."""

import functools
import math
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np

from fairsub._base.numbers import Indices, Number, amount, compare, show
from fairsub._choices import FairnessName, ObjectiveName
from fairsub._errors import InfeasibleError, InputError, listing
from fairsub._exact.fairness import REQUIRE
from fairsub._exact.model import SatModel, solver_module
from fairsub._exact.objectives import OBJECTIVES
from fairsub._exact.solving import Solving, deadline_after
from fairsub._exact.units import Units, in_units
from fairsub._oracle_search.exact import exhausted
from fairsub._results import guarantees
from fairsub._results.checks import PROPERTIES, as_name, property_named
from fairsub._results.contraction import expanded
from fairsub._results.result import (
    MEASURES,
    Result,
    fits,
    make_result,
    rounding_of,
    with_bound,
    with_budget,
)
from fairsub._rules.admission import require_goods, require_small
from fairsub._rules.dividing import serves_fairpyx
from fairsub._rules.iterated_matching import iterated_matching
from fairsub._rules.max_welfare import max_welfare
from fairsub._rules.round_robin import round_robin
from fairsub._rules.searching import search_for
from fairsub._rules.squeeze import squeeze
from fairsub._search import objectives
from fairsub._search.aim import Aim
from fairsub._search.allowance import SearchOptions
from fairsub._valuations.additive import Additive, contracted
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.oracle import Oracle

_QUICK_RULES = (max_welfare, squeeze, round_robin, iterated_matching)
"""Between them they meet most kinds of fairness at once, where there are no constraints."""


@serves_fairpyx
def optimal(
    instance: InstanceLike,
    objective: ObjectiveName,
    *,
    fairness: FairnessName | None = None,
    budget: SupportsFloat | None = None,
    time_limit: float | None = None,
) -> Result:
    """The best allocation, and among equals one of the most welfare. Extra for a matrix: `exact`.

    Integers, `Fraction`s and floats that are short decimals or ratios are solved exactly. Other
    floats, and values whose sums pass 2^53, are rounded. Then, and after a time limit,
    `proven_optimal` is true only if the answer meets `objective_bound`.

    Args:
        instance: A matrix, with any constraints. Or an `Oracle` of n agents and m items, with m up
            to 16 and n^(m + 1) up to 10^8, as at 3 x 15, 4 x 12 or 5 x 10.
        objective: "subsidy", "welfare", "net_welfare", "nash", "leximin" or "maximin". Nash
            welfare is for goods: first the most agents above 0, then the most entitlement among
            them, and then their largest product.
        fairness: A property that the allocation must have, by its name in `Result.check`.
        budget: The most subsidy that it may need.
        time_limit: In seconds. The rules that it starts from, `allocate` among them, always run.

    Raises:
        InfeasibleError: No allocation meets the request, or none was found in time.

    >>> result = fairsub.optimal([[9, 9, 5, 3], [9, 9, 5, 3]], "leximin")
    >>> sorted(result.utilities.tolist()), result.proven_optimal
    ([12, 14], True)
    """
    fairness = as_name(fairness)
    fairness = None if fairness == "none" else fairness
    for argument, name, known in (
        ("objective", objective, OBJECTIVES),
        ("fairness", fairness, REQUIRE),
    ):
        if name not in [*known] and (argument, name) != ("fairness", None):
            raise InputError(f"{argument}: there is no {name!r}; choose from {listing(known, 20)}")
    additive = as_instance(instance)
    if objective == "nash":
        require_goods("optimal with the objective 'nash'", additive)
    budget = None if budget is None else amount("budget", budget)
    if isinstance(additive, Oracle):
        return _Request(additive, objective, fairness, budget).by_table(time_limit)
    solver_module()
    deadline = deadline_after(time_limit)
    return expanded(
        _solved(_Request(contracted(additive), objective, fairness, budget), deadline), additive
    )


def _solved(request: "_Request", deadline: float) -> Result:
    additive, objective = request.instance, request.objective
    assert isinstance(additive, Additive)
    fairness, budget = request.fairness, request.budget
    start, units = request.start(), in_units(additive)
    if request.is_settled():
        return request.answer(None, proven=True)
    model = SatModel(units, contents(additive).constraints)
    if fairness is not None:
        REQUIRE[fairness](model)
    if budget is not None:
        most = sum(model.weights) * (model.high - model.low)
        model.sat.add(
            model.subsidy <= min(units.in_totals.count(budget) + _slip(units, additive), most)
        )
    solving = Solving(model, deadline, request.consider, start)
    bound = OBJECTIVES[objective].pursue(model, solving)
    proven = solving.finished and units.exact
    if proven and request.refutes(solving.found):
        bound, proven = None, False
    if request.best is None:
        raise request.failure(proven=proven, timed_out=not solving.finished)
    if proven:
        return request.answer(None, proven=True)
    if not units.exact and contents(additive).entitlements:  # Rounding may cut the optimum off.
        bound = None
    return request.answer(_safe_bound(objective, bound, units, additive), proven=False)


@dataclass
class _Request:
    """What was asked for, and the best allocation so far by figures taken outside the solver."""

    instance: Additive | Oracle
    objective: str
    fairness: str | None
    budget: Number | None
    best: Result | None = None
    ceiling: Number | None = None
    """The search's bound on the objective."""
    most_welfare: Number | None = None
    """The search's bound on welfare."""

    def order(self, ours: Result, theirs: Result) -> int:
        """As `compare`, on the objective alone."""
        rank = OBJECTIVES[self.objective].rank
        return compare(rank(ours), rank(theirs), rounding_of(ours, theirs))

    def better(self, earlier: Result, later: Result) -> Result:
        by_welfare = compare([later.welfare], [earlier.welfare], rounding_of(earlier, later))
        return later if (self.order(later, earlier) or by_welfare) > 0 else earlier

    def measure(self, result: Result) -> Any:
        return MEASURES[self.objective](result)

    def consider(self, owner: Indices) -> bool:
        result = make_result(self.instance, "optimal", owner)
        if self.budget is not None and not fits(result, self.budget):
            return False
        if self.fairness is not None and not result.check(property_named(self.fairness)):
            return False
        self.best = result if self.best is None else self.better(self.best, result)
        return True

    def refutes(self, found: list[Indices]) -> bool:
        """Whether an allocation is known that beats what the solver calls the best."""
        if self.best is None or not found:
            return self.best is not None
        results = (make_result(self.instance, "optimal", owner) for owner in found)
        return self.order(self.best, functools.reduce(self.better, results)) > 0

    def start(self) -> Indices | None:
        """Take the answers of the search and of the quick rules, and the search's bounds."""
        search = search_for(self.instance, SearchOptions.checked())
        objective = objectives.OBJECTIVES[
            "maximin" if self.objective == "leximin" else self.objective
        ]
        fairness = self.fairness if self.fairness in ("eq1", "local_eq1") else "none"
        aim = Aim(objective, fairness, self.budget, insists=fairness != "none")
        try:
            search.pursue(Aim(), aim, once=True)
            default, nearest = search.result(), search.result(aim)
        except InfeasibleError as error:
            if error.proven:
                raise
            return None
        self.consider(default.owner)
        self.consider(nearest.owner)
        if self.objective not in ("subsidy", "nash"):
            self.ceiling, self.most_welfare = nearest.objective_bound, nearest.welfare_bound
        if not contents(self.instance).constraints:
            for rule in _QUICK_RULES:
                with suppress(InputError):  # The rule does not take this kind of instance.
                    self.consider(rule(self.instance).owner)
        return (self.best or default).owner

    def by_table(self, time_limit: float | None) -> Result:
        """Try every allocation of a small oracle. If time runs out first, there is no bound."""
        assert isinstance(self.instance, Oracle)
        require_small("optimal", self.instance)
        seconds = deadline_after(time_limit) - time.monotonic()
        best, proven = exhausted(self.instance, self.objective, self.fairness, self.budget, seconds)
        if not self.consider(best.owner):
            raise self.failure(proven=proven, timed_out=not proven)
        answer = self.answer(None, proven=proven)
        return answer if proven else with_bound(answer, self.objective, None)

    def is_settled(self) -> bool:
        """Whether the search's bounds leave nothing to gain, on the objective or in welfare."""
        if self.best is None or self.ceiling is None or self.objective == "leximin":
            return False
        return bool(
            self.measure(self.best) >= self.ceiling and self.best.welfare == self.most_welfare
        )

    def _conditions(self) -> list[str]:
        conditions = ["meets the constraints"] if contents(self.instance).constraints else []
        if self.fairness is not None:
            conditions.append(f"is {PROPERTIES[self.fairness].title}")
        if self.budget is not None:
            conditions.append(f"needs a subsidy of at most {show(self.budget)}")
        return conditions

    def failure(self, *, proven: bool, timed_out: bool) -> InfeasibleError:
        wanted = " and ".join(self._conditions())
        if proven:
            return InfeasibleError(f"no allocation {wanted}, and this is proven; ask for less")
        cause = "in the time allowed" if timed_out else "with the values rounded"
        return InfeasibleError(
            f"no allocation that {wanted} was found {cause}, but it is not proven that there "
            "is none",
            proven=False,
        )

    def answer(self, bound: Number | None, *, proven: bool) -> Result:
        assert self.best is not None
        if bound is None:
            bound = self.measure(self.best)
        elif self.ceiling is not None:
            bound = min(bound, self.ceiling)
            closed = self.measure(self.best) >= bound and self.objective != "leximin"
            proven = proven or closed
        conditions = " and ".join(self._conditions())
        claims = [f"It {conditions}."] if conditions else []
        if proven:
            claims.append(
                f"No {('such ' if conditions else '')}allocation {OBJECTIVES[self.objective].aim}."
            )
        best = with_bound(with_budget(self.best, self.budget), self.objective, bound)
        return guarantees.claiming(best, *claims, proven_optimal=proven)


def _slip(units: Units, instance: Additive) -> int:
    """All that rounding the values could hide in a total of the model's."""
    most = sum(units.weights) * max(units.factors)
    return (
        0
        if units.exact
        else 2 * most * (contents(instance).constraints.slots + any(units.endowments))
    )


def _safe_bound(objective: str, bound: float | None, units: Units, instance: Additive) -> Number:
    """The solver's bound, or without one a plain one, widened by all that rounding could hide."""
    n, constraints, slip = (
        len(instance.agents),
        contents(instance).constraints,
        _slip(units, instance),
    )
    if objective == "subsidy":
        return units.in_totals.number(max(int(bound or 0) - slip, 0))
    if bound is None or (objective == "nash" and slip):
        tops = units.values.max(axis=0)[constraints.items_in(np.arange(constraints.slots))]
        welfare = int((tops if constraints.complete else np.maximum(tops, 0)).sum()) + slip
        welfare += sum(units.endowments)
        if objective == "nash":
            welfare = math.ceil(welfare * max(instance.entitlements.tolist()))
        return units.number(welfare if objective.endswith("welfare") else -(-welfare // n))
    if objective != "nash":
        units = units.in_totals if objective.endswith("welfare") else units.in_standings
    return units.number(math.ceil(bound) + slip)
