"""The wording of guarantees. A property is named only where it holds."""

from dataclasses import replace
from typing import Any

from fairsub._results.result import Result
from fairsub._valuations.additive import Additive
from fairsub._valuations.chunked import surveyed
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Number, show
from fairsub._valuations.oracle import Oracle

EQUAL_AFTER_PAYMENTS = "The payments are the least that leave everyone equally well off."
EQ_EF = "EQ+EF: the same payments leave nobody envious."
LOCAL_EQ1 = (
    "Locally EQ1: where a gap is wider than one item, no allowed pass or swap between the two "
    "agents would lift the worse off."
)


def subsidy_at_most(bound: Number) -> str:
    return f"The subsidy is at most {show(bound, grouped=True)}."


def eq1(result: Result) -> str:
    """The claim of Proposition 3, for a result that is known to be EQ1."""
    if not isinstance(result.instance, Oracle):
        largest: Any = surveyed(result.instance).largest
    else:  # The proof needs only the marginal values within the bundles.
        own = result._appraiser.own()
        largest = max(own.largest_good.tolist() + own.largest_chore.tolist())
    bound = subsidy_at_most((len(result.instance.agents) - 1) * largest)
    return f"EQ1: before payments, dropping one item closes any gap between two agents. {bound}"


def eq1_if_it_holds(result: Result) -> str:
    return eq1(result) if result.check("eq1") else ""


def claiming(result: Result, *claims: str, **members: Any) -> Result:
    """The result with these claims as its guarantee. Empty claims are left out.

    Every rule ends here, so this is where its answer is held against the constraints.
    """
    if isinstance(result.instance, Additive):
        inner = contents(result.instance)
        if fault := inner.constraints.violation(result.owner, inner.agents, inner.items):
            raise RuntimeError(f"{result.rule} broke a constraint, which is a bug: {fault}")
    guarantee = " ".join(filter(None, (*claims, EQUAL_AFTER_PAYMENTS)))
    return replace(result, guarantee=guarantee, _utilities=result._sums, **members)
