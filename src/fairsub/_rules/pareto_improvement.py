"""StepOutput an allocation that is better for someone and worse for nobody."""

import numpy as np

from fairsub._base.numbers import Indices
from fairsub._constraints.constraints import Constraints
from fairsub._errors import InfeasibleError
from fairsub._exact.model import SatModel, solver_module
from fairsub._exact.solving import Solving
from fairsub._exact.units import Units, in_units
from fairsub._oracle_search.exact import dominating
from fairsub._oracle_search.task import OracleTask
from fairsub._results import guarantees
from fairsub._results.claims import Statement
from fairsub._results.contraction import expanded
from fairsub._results.result import Result, make_result, require_result, rounding_of
from fairsub._rules.admission import refuse, require_small
from fairsub._search.clock import Clock, TimeUpError
from fairsub._valuations.additive import Additive, contracted
from fairsub._valuations.coerce import as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.oracle import Oracle

_RULE = "pareto_improvement"


def pareto_improvement(result: Result, *, time_limit: float | None = None) -> Result | None:
    """An allocation that leaves nobody worse off and someone better off. Extra: `exact`.

    It compares utilities before payments, among allocations that meet the constraints, and looks
    for the most welfare. It returns None only when it has proved that the result is Pareto optimal.
    An `Oracle` must be as small as for `optimal`, and needs no extra.

    Raises:
        InfeasibleError: It found none, and could not prove that there is none.

    >>> swapped = fairsub.evaluate([[1, 2], [2, 1]], [[0], [1]])
    >>> better = fairsub.pareto_improvement(swapped)
    >>> better.bundles, fairsub.pareto_improvement(better)
    ({0: [1], 1: [0]}, None)
    """
    clock = Clock.checked(time_limit, may_be_zero=True)
    clock.binds = True
    require_result("result", result)
    whole = as_instance(result.instance)
    if isinstance(whole, Oracle):
        require_small(_RULE, whole)
        found, finished = _by_table(whole, result, clock)
        return _answer(whole, found, finished=finished, proven=finished)
    if result.sold:
        refuse(_RULE, "a result without sales", "this one has some", "settle without sale_prices")
    instance = contracted(whole)
    solver_module(_RULE)
    units, owner = in_units(instance), contents(whole).contracted_owner(result.owner)

    def is_better(owner: Indices) -> bool:
        other = make_result(instance, _RULE, owner)
        gains, rounding = other.utilities - result.utilities, rounding_of(result, other)
        return bool(gains.min() >= -rounding and gains.max() > rounding)

    try:
        model = _no_worse_than(owner, units, contents(instance).constraints, clock)
    except TimeUpError:
        return _answer(instance, [], finished=False, proven=False)
    solving = Solving(model, is_better, None)
    found = list(filter(is_better, solving.maximize(sum(model.utilities))))
    proven = solving.finished and units.exact
    better = _answer(instance, found, finished=solving.finished, proven=proven)
    return better and expanded(better, whole)


def _no_worse_than(
    owner: Indices, units: Units, constraints: Constraints, clock: Clock
) -> SatModel:
    """The model of allocations that are worse for nobody than this one, and have more welfare."""
    agents, items = constraints.held(owner)
    utilities = np.array(units.endowments, np.int64)
    np.add.at(utilities, agents, units.values[agents, items])
    model = SatModel(units, constraints, clock)
    for utility, least in zip(model.utilities, utilities.tolist(), strict=True):
        model.sat.add(utility >= least - model.slack)
    gain = 1 if units.exact else -model.slack
    model.sat.add(sum(model.utilities) >= int(utilities.sum()) + gain)
    return model


def _by_table(oracle: Oracle, result: Result, clock: Clock) -> tuple[list[Indices], bool]:
    """Improvements of ever more welfare, and whether every allocation was tried."""
    found = []
    try:
        for owner in dominating(OracleTask(oracle, clock), result.owner):
            found.append(owner)
    except TimeUpError:
        return found, False
    return found, True


def _answer(
    instance: Additive | Oracle, found: list[Indices], *, finished: bool, proven: bool
) -> Result | None:
    if not found:
        if finished:
            return None
        raise InfeasibleError(
            "no Pareto improvement was found in the time or work allowed, but it is not proven "
            "that there is none",
            proven=False,
        )
    claims = [
        Statement(
            "Before payments, nobody is worse off than in the given allocation, and someone is "
            "better off."
        )
    ]
    if proven:
        claims.append(Statement("It is Pareto optimal."))
    result = make_result(instance, _RULE, found[-1])
    return guarantees.claiming(result, *claims, proven_optimal=proven)
