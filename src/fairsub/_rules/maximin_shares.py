"""Maximin shares (Budish 2011), and with entitlements those of Farhadi and others (2019)."""

import time
from dataclasses import replace

import numpy as np

from fairsub._base.numbers import Array, Number, array_of, scalar, show
from fairsub._errors import InfeasibleError
from fairsub._exact.model import solver_module
from fairsub._exact.solving import deadline_after
from fairsub._input.matrix import Matrix
from fairsub._oracle_search.exact import exhausted
from fairsub._results.result import MEASURES
from fairsub._rules.admission import refuse, require_small
from fairsub._rules.optimal import optimal
from fairsub._valuations.additive import additive_of
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.oracle import Oracle, oracle_of

_ROUNDING = 1e-6
"""How far, in largest values, the solver's rounding of floats may leave a share in doubt."""


def maximin_shares(instance: InstanceLike, *, time_limit: float | None = None) -> Array:
    """What each agent could be sure of by making the bundles and choosing last. Extra: `exact`.

    That is the highest lowest utility if everyone had its values, under the same constraints.
    With entitlements it is the lowest standing, times the agent's own entitlement. It is exact
    where `optimal` is. For other floats it is within a millionth of the largest value.

    Args:
        instance: A matrix, or an `Oracle` that is as small as for `optimal`.
        time_limit: In seconds, for all the agents together.

    Raises:
        InfeasibleError: A share was not proven. The message says between what it lies.

    >>> fairsub.maximin_shares([[5, 4, 3], [9, 1, 1]]).tolist()
    [5, 2]
    """
    additive = as_instance(instance)
    if isinstance(additive, Oracle):
        return _of_oracle(additive, time_limit)
    if additive.endowments.any():
        refuse("maximin_shares", "an even start", "this has endowments", "the values alone")
    solver_module("maximin_shares")
    inner, deadline = contents(additive), deadline_after(time_limit)
    levels: dict[bytes, Number] = {}
    shares = []
    for agent, entitlement in enumerate(additive.entitlements.tolist()):
        row = inner.matrix.row(agent)
        if (key := row.tobytes()) not in levels:
            alike = replace(inner, matrix=Matrix(row[None], inner.matrix.shape))
            left = None if time_limit is None else max(deadline - time.monotonic(), 0)
            best = optimal(additive_of(alike), "maximin", time_limit=left)
            level, most = MEASURES["maximin"](best), best.objective_bound
            doubt = _ROUNDING * np.abs(row).max(initial=0) * inner.matrix.floats
            if not best.proven_optimal and most - level > doubt:
                late = time.monotonic() >= deadline
                raise InfeasibleError(
                    f"the maximin share of {inner.agents.describe(agent)} was not proven "
                    f"{'in the time allowed' if late else 'with the values rounded'}; it is from "
                    f"{show(level * entitlement)} to {show(most * entitlement)}",
                    proven=False,
                )
            levels[key] = level
        shares.append(scalar(levels[key] * entitlement))
    return array_of(shares)


def _of_oracle(oracle: Oracle, time_limit: float | None) -> Array:
    require_small("maximin_shares", oracle)
    inner, deadline, shares = contents(oracle), deadline_after(time_limit), []
    for agent, entitlement in enumerate(oracle.entitlements.tolist()):
        left = deadline - time.monotonic()
        best, proven = exhausted(oracle_of(inner.all_like(agent)), "maximin", None, None, left)
        share = scalar(MEASURES["maximin"](best) * entitlement)
        if not proven:
            raise InfeasibleError(
                f"the maximin share of {inner.agents.describe(agent)} was not proven in the time "
                f"allowed; it is at least {show(share)}",
                proven=False,
            )
        shares.append(share)
    return array_of(shares)
