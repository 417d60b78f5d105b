"""The plain integer program that a user would write instead, as a baseline."""

from typing import Any

import numpy as np

from fairsub._errors import InfeasibleError, InputError, listing
from fairsub._rules.admission import require_matrix
from fairsub._threads import interruptibly
from fairsub._valuations.additive import Additive
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Indices, amount
from fairsub._valuations.oracle import Oracle
from fairsub._valuations.pairs import Held

_FORMS = {
    "welfare": (1, 0, -np.inf, np.inf),
    "net_welfare": (2, -1, -np.inf, 0),
    "subsidy": (1, -1, -np.inf, 0),
    "maximin": (0, 1, 0, np.inf),
}
"""The weights of welfare and of n times the level in what is maximised, and then the least and the
most by which a utility may exceed the level."""


def milp(
    instance: Additive | Oracle, *, objective: str = "net_welfare", time_limit: float = 10
) -> Indices:
    """The owners in the best allocation that SciPy's `milp` finds in time. It seeks no fairness.

    There is a binary variable for each agent and item, and one more variable for the level.
    """
    from scipy import optimize, sparse

    if objective not in _FORMS:
        raise InputError(f"objective: milp has no {objective!r}; choose from {listing(_FORMS)}")
    inner = contents(require_matrix("milp", instance))
    values, shares = inner.matrix.dense().astype(float), instance.entitlements.astype(float)
    n, m = values.shape
    per_utility, per_level, least, most = _FORMS[objective]
    gains = np.append(
        per_utility * values.ravel(), per_level * (1 if objective == "maximin" else n)
    )
    utilities = sparse.block_diag([sparse.csr_array(row[None]) for row in values])
    above_level = sparse.hstack([utilities, sparse.csr_array(-shares[:, None])])
    model: dict[str, Any] = {
        "constraints": [
            _rows(inner.constraints, n),
            optimize.LinearConstraint(above_level, least, most),
        ],
        "bounds": optimize.Bounds([0] * (n * m) + [-np.inf], [1] * (n * m) + [np.inf]),
        "integrality": [True] * (n * m) + [inner.problem().whole],
        "options": {"time_limit": float(amount("time_limit", time_limit)), "mip_rel_gap": 0},
    }
    # It gets a fresh thread, since HiGHS keeps a pool for as long as the calling thread lasts.
    found = interruptibly(lambda: optimize.milp(-gains, **model))
    if found.x is None:
        raise InfeasibleError(f"milp found no allocation within {time_limit:g} s", proven=False)
    return inner.constraints.owner_of(Held(*np.nonzero(found.x[:-1].reshape(n, m) > 0.5)))


def _rows(constraints: Constraints, n: int) -> Any:
    """Every constraint, as a `LinearConstraint` on the variables of `milp`."""
    from scipy import optimize, sparse

    cell = np.arange(n * constraints.m).reshape(n, constraints.m)
    # Each row has the variables that it counts, the least for that count, and the most.
    rows: list[tuple[Any, Any, Any]] = [(cell[constraints.barred(n)], 0, 0)]
    rows += zip(cell.T, constraints.required, constraints.stock, strict=True)
    if constraints.assigned is not None:
        rows.append((cell[constraints.assigned.dense()], len(constraints.assigned), np.inf))
    if constraints.capacities is not None:
        rows += zip(cell, [0] * n, constraints.capacities, strict=True)
    if constraints.minimums is not None:
        rows += zip(cell, constraints.minimums, [np.inf] * n, strict=True)
    if constraints.clashes is not None:
        rows += [(pair, 0, 1) for pair in cell[:, constraints.clashes].reshape(-1, 2)]
    for quota in constraints.quotas or ():
        block = (cell if quota.agents is None else cell[quota.agents])[:, quota.items]
        counted = [block.ravel()] if quota.together else block
        rows += zip(counted, quota.least, quota.most, strict=True)
    columns, least, most = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    entries = np.ones(starts[-1]), np.concatenate(columns).astype(np.int32), starts
    matrix = sparse.csr_array(entries, shape=(len(rows), cell.size + 1))
    return optimize.LinearConstraint(matrix, least, most)
