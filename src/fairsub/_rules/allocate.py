"""The default rule: the best allocation that a bounded search can find, with a bound."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fairsub._distributed.driver import allocate_chunked
from fairsub._errors import InfeasibleError, InputError, listing, whole_number
from fairsub._results.bundles import BundlesLike, read_held
from fairsub._results.checks import PROPERTIES, as_name
from fairsub._results.result import Result, fits, within
from fairsub._rules.admission import require_matrix
from fairsub._rules.dividing import serves_fairpyx
from fairsub._rules.squeeze import squeeze
from fairsub._rules.yankee_swap import yankee_swap
from fairsub._search.objective import FAIRNESS, OBJECTIVES, Aim
from fairsub._search.params import DEFAULTS, SearchParams
from fairsub._search.solve import Search
from fairsub._threads import thread_count
from fairsub._valuations.additive import Additive
from fairsub._valuations.chunked import Chunked
from fairsub._valuations.coerce import InstanceLike, as_instance, with_entitlements
from fairsub._valuations.instance import contents
from fairsub._valuations.matroid_rank import MatroidRank
from fairsub._valuations.numbers import Number, amount, as_number, show
from fairsub._valuations.oracle import Oracle
from fairsub._valuations.pairs import Pairs
from fairsub._valuations.tables import is_dask


@serves_fairpyx
def allocate(
    instance: InstanceLike,
    *,
    budget: Number | None = None,
    seed: int = 0,
    threads: int | None = None,
    objective: str | None = None,
    fairness: str | None = None,
    keep: BundlesLike | None = None,
    effort: float = 1,
    entitlements: Any = None,
) -> Result:
    """By default, the EQ1 allocation of the highest net welfare that a bounded search can find.

    For goods, chores, and mixed items on whose type all agree, it is always EQ1 and its net
    welfare is never below Squeeze's. For other matrices it aims for EQ1, and its subsidy is at
    most max(n - 1, m)w. It honours every constraint. Where they put EQ1 out of reach, it is locally
    EQ1. `Result.gap` says how far from the best possible it can be.

    A `MatroidRank` goes to `yankee_swap` and another `Oracle` to `squeeze`; `Result.rule` says so.

    Args:
        instance: Any instance, or a Dask array that is chunked along the items.
        budget: The most subsidy to pay. It makes "welfare" the default objective.
        seed: The search stops by a count of work, so the seed fixes the answer.
        threads: How many to use; all cores by default. The answer does not depend on it.
        objective: "net_welfare", "welfare" or "maximin", the lowest utility. Ties go to higher
            welfare, and then to lower subsidy.
        fairness: "eq1", "local_eq1" or "none". One that is named is met, or the call raises. By
            default net welfare comes with EQ1, and the other objectives with none.
        keep: An earlier result, or its bundles. As many of its pairs are kept as the constraints,
            the budget and a named fairness allow, and the aim is served after that.
        effort: Multiplies the work of the search.
        entitlements: As in `Additive`, for bare values such as a Dask array.

    Raises:
        InfeasibleError: Nothing was found within the constraints, the budget or the fairness.

    >>> result = fairsub.allocate([[8, 7, 1, 1], [9, 2, 3, 3]])
    >>> result.bundles, result.subsidy
    ({0: [1, 2, 3], 1: [0]}, 0)
    """
    threads, seed = thread_count(threads), whole_number("seed", seed) % 2**63
    aim, params = _aim(objective, as_name(fairness), budget), search_params(effort)
    if is_dask(instance):
        others = {
            "budget": budget is not None,
            "keep": keep is not None,
            "objective": aim.objective != "net_welfare",
            "fairness": aim.fairness != "eq1",
        }
        for name in filter(others.get, others):
            raise InputError(
                f"{name} is not offered for a Dask array; pass values.compute() if it fits"
            )
        return _fair(
            allocate_chunked(Chunked(instance, entitlements), seed, threads, params),
            aim,
            proven=False,
        )
    here = with_entitlements(as_instance(instance, validate=False), entitlements)
    if isinstance(here, Oracle):
        if keep is not None or objective is not None:
            require_matrix(
                f"allocate with {'objective' if keep is None else 'keep'}", here, "squeeze"
            )
        return _fair(_by_fitting_rules(here, aim.budget), aim, proven=False)
    contents(here).validate(threads)
    search = Search(here, seed, threads, params, None if keep is None else _previous(here, keep))
    best, *_, tried_all = search.outcome(aim)
    if not best.fits:
        raise _over_budget(best.result, aim.budget, proven=tried_all)
    return _fair(search.result(aim), aim, proven=tried_all)


def search_params(effort: float) -> SearchParams:
    number = as_number(effort)
    if number is None or not 0 < number <= 10**6:
        raise InputError(f"effort must be a number above 0 and up to 1,000,000, not {effort!r}")
    return DEFAULTS if number == 1 else DEFAULTS.times(float(number))


def _aim(objective: str | None, fairness: str | None, budget: Number | None) -> Aim:
    for argument, name, known in (
        ("objective", objective, OBJECTIVES),
        ("fairness", fairness, FAIRNESS),
    ):
        if name not in (None, *known):
            raise InputError(
                f"{argument}: allocate has no {name!r}; choose from {listing(known)}, or use "
                "optimal (--method optimal)"
            )
    budget = None if budget is None else amount("budget", budget)
    objective = objective or ("net_welfare" if budget is None else "welfare")
    usual = "eq1" if objective == "net_welfare" else "none"
    return Aim(objective, fairness or usual, budget, insists=fairness not in (None, "none"))


def _previous(instance: Additive, keep: BundlesLike) -> Pairs:
    """A result may have agents and items that have since gone."""
    inner = contents(instance)
    if isinstance(keep, Result):
        bundles = {agent: held for agent, held in keep.bundles.items() if agent in inner.agents}
        keep = {agent: [e for e in held if e in inner.items] for agent, held in bundles.items()}
        if not keep:
            raise InputError("keep: that result has none of this instance's agents")
    return Pairs.of(*read_held(instance, keep, "keep"), inner.matrix.shape)


def _fair(result: Result, aim: Aim, *, proven: bool) -> Result:
    if not aim.insists or result.check(aim.fairness):
        return result
    within = "" if aim.budget is None else f" within the budget of {show(aim.budget)}"
    advice = "; fairness='local_eq1' can always be met" * (aim.fairness == "eq1" and not within)
    title, verdict = PROPERTIES[aim.fairness].title, "exists" if proven else "was found"
    raise InfeasibleError(f"no allocation that is {title} {verdict}{within}{advice}", proven=proven)


def _over_budget(cheapest: Result, budget: Any, *, proven: bool) -> InfeasibleError:
    return InfeasibleError(
        f"no allocation {'exists' if proven else 'was found'} within the budget of {show(budget)}; "
        "settle lets the agents pay each other instead, and otherwise "
        f"the least subsidy {'possible' if proven else 'reached'} is {show(cheapest.subsidy)}",
        proven=proven,
    )


def _by_fitting_rules(oracle: Oracle, budget: Number | None) -> Result:
    """Yankee Swap for matroid ranks. Squeeze for other oracles, and where that is too dear."""
    rules: list[Callable[[Oracle], Result]] = [] if contents(oracle).constraints else [squeeze]
    if isinstance(oracle, MatroidRank):
        rules.insert(0, partial(yankee_swap, complete=True))
    found = []
    for rule in rules:
        found.append(rule(oracle))
        if budget is None or fits(found[-1], budget):
            return within(found[-1], budget)
    raise _over_budget(min(found, key=lambda result: result.subsidy), budget, proven=False)
