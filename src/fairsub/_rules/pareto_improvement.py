"""Finding an allocation that is better for someone and worse for nobody, on CP-SAT."""

import numpy as np

from fairsub._errors import InfeasibleError
from fairsub._exact.model import Model, solver_module
from fairsub._exact.solving import Solving, deadline_after
from fairsub._exact.units import in_units
from fairsub._results import guarantees
from fairsub._results.contraction import expanded
from fairsub._results.result import Result, make_result, require_result, rounding_of
from fairsub._rules.admission import refuse, require_matrix
from fairsub._valuations.additive import contracted
from fairsub._valuations.coerce import as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Indices

_RULE = "pareto_improvement"


def pareto_improvement(result: Result, *, time_limit: float | None = None) -> Result | None:
    """An allocation that leaves nobody worse off and someone better off. Extra: `exact`.

    It compares utilities before payments, among allocations that meet the constraints, and looks
    for the most welfare. It returns None only when it has proved that the result is Pareto optimal.

    Raises:
        InfeasibleError: It found none, and could not prove that there is none.

    >>> swapped = fairsub.evaluate([[1, 2], [2, 1]], [[0], [1]])
    >>> better = fairsub.pareto_improvement(swapped)
    >>> better.bundles, fairsub.pareto_improvement(better)
    ({0: [1], 1: [0]}, None)
    """
    require_result("result", result)
    whole = require_matrix(_RULE, as_instance(result.instance), "a result on a matrix")
    if result.sold:
        refuse(_RULE, "a result without sales", "this one has some", "settle without sale_prices")
    instance = contracted(whole)
    solver_module(_RULE)
    deadline, units = deadline_after(time_limit), in_units(instance)
    constraints = contents(instance).constraints
    agents, items = constraints.held(contents(whole).contracted_owner(result.owner))
    utilities = np.array(units.endowments, np.int64)
    np.add.at(utilities, agents, units.values[agents, items])
    model = Model(units, constraints)
    for utility, least in zip(model.utilities, utilities.tolist(), strict=True):
        model.sat.add(utility >= least - model.slack)
    welfare = sum(model.utilities)
    model.sat.add(welfare >= int(utilities.sum()) + (-model.slack if model.slack else 1))

    def is_better(owner: Indices) -> bool:
        other = make_result(instance, _RULE, owner)
        gains, rounding = other.utilities - result.utilities, rounding_of(result, other)
        return bool(gains.min() >= -rounding and gains.max() > rounding)

    solving = Solving(model, deadline, is_better, None)
    solving.maximize(welfare)
    if not solving.found:
        if solving.finished:
            return None
        raise InfeasibleError(
            "no Pareto improvement was found in the time or work allowed, but it is not proven "
            "that there is none",
            proven=False,
        )
    proven = solving.finished and units.exact
    better = guarantees.claiming(
        make_result(instance, _RULE, solving.found[-1]),
        "Before payments, nobody is worse off than in the given allocation, and someone is better "
        "off.",
        "It is Pareto optimal." * proven,
        proven_optimal=proven,
    )
    return expanded(better, whole)
