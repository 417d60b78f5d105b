"""The wording of guarantees. A property is named only where it holds."""

from dataclasses import replace
from typing import Any

from fairsub._base.numbers import Number, scalar, show
from fairsub._results.result import Result, with_totals
from fairsub._valuations.chunked import surveyed
from fairsub._valuations.instance import contents
from fairsub._valuations.oracle import Oracle

EQUAL_AFTER_PAYMENTS = "The payments are the least, for this division, that make everyone equal."
EF1 = "EF1: before payments, dropping one item ends any envy."
EQ_EF = "EQ+EF: the same payments leave nobody envious."
LOCAL_EQ1 = (
    "Locally EQ1: where a gap is wider than one item, no allowed pass or swap between the two "
    "agents would lift the worse off."
)


def subsidy_at_most(bound: Number) -> str:
    return f"The subsidy is at most {show(bound, grouped=True)}."


def eq1(result: Result) -> str:
    """The claim of Proposition 3, for a result that is known to be EQ1."""
    instance = result.instance
    if isinstance(instance, Oracle):  # The proof needs only the marginal values within the bundles.
        own = result._appraiser.own()
        largest: Any = max(own.largest_good.tolist() + own.largest_chore.tolist())
        has_goods = bool(own.largest_good.any())
    else:
        largest, has_goods = surveyed(instance).largest, surveyed(instance).survey.has_goods
    factor: Any = len(instance.agents) - 1
    weighted = result._appraiser.entitlements is not None
    if weighted and has_goods:
        factor = len(instance.agents) / min(instance.entitlements.tolist()) - 1
    gap = "any gap between two agents" + ", per unit of entitlement" * weighted
    bound = subsidy_at_most(scalar(factor * largest))
    return f"EQ1: before payments, dropping one item closes {gap}. {bound}"


def eq1_if_it_holds(result: Result) -> str:
    return eq1(result) if result.check("eq1") else ""


def require_feasible(result: Result) -> None:
    if fault := contents(result.instance).violation(result.owner):
        raise RuntimeError(f"{result.rule} broke a constraint, which is a bug: {fault}")


def claiming(result: Result, *claims: str, **members: Any) -> Result:
    """The result with these claims as its guarantee. Empty claims are left out.

    Every rule ends here, so this is where its answer is held against the constraints.
    """
    require_feasible(result)
    guarantee = " ".join(filter(None, (*claims, EQUAL_AFTER_PAYMENTS * (result._terms is None))))
    return replace(with_totals(result), guarantee=guarantee, **members)
