"""Iterated maximum-weight matching (Brustle, Dippel, Narayan, Suzuki and Vetta 2020)."""

from functools import partial

import numpy as np

from fairsub._results import guarantees
from fairsub._results.payments import heaviest_paths
from fairsub._results.result import Result, make_result
from fairsub._rules.admission import (
    require_equal_shares,
    require_goods,
    require_matrix,
    require_unconstrained,
)
from fairsub._rules.dividing import serves_fairpyx
from fairsub._threads import interruptibly, stable_order
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Array, Indices, scale_for, show

_RULE = "iterated_matching"


@serves_fairpyx
def iterated_matching(instance: InstanceLike) -> Result:
    """Hand out goods in rounds, one to each agent, by a matching of the highest value.

    The allocation is EF1, and `Result.envy_free_payments()` ends all envy with at most w each.
    It aims at envy and not at equality, so its equitable `payments` may be large.

    >>> fairsub.iterated_matching([[3, 5], [6, 7]]).envy_free_payments().tolist()
    [0, 1]
    """
    additive = require_matrix(_RULE, as_instance(instance))
    require_unconstrained(_RULE, additive)
    require_equal_shares(_RULE, additive)
    require_goods(_RULE, additive)
    values, (n, m) = contents(additive).matrix.dense(), contents(additive).matrix.shape
    owner = np.full(m, -1, np.int64)
    wishes = [stable_order(-row) for row in values]
    rounds = 1024 // n**2 + 1
    while len(items := _wanted(wishes, owner, n * rounds)):
        for _ in range(rounds):
            items = items[owner[items] < 0]
            agents, columns = _matching(values[:, items])
            owner[items[columns]] = agents
    return guarantees.claiming(
        make_result(additive, _RULE, owner),
        "EF1: before payments, dropping one item ends any envy.",
        f"Other payments, of at most {show(contents(additive).largest)} each, would end all envy.",
    )


def _wanted(wishes: list[Indices], owner: Indices, count: int) -> Indices:
    """Everyone's best `count` free items: enough for the matchings that hand out that many."""
    fronts = []
    for agent, wish in enumerate(wishes):
        reach = 2 * count
        while len(front := wish[:reach][owner[wish[:reach]] < 0]) < count and reach < len(wish):
            reach *= 2
        wishes[agent] = wish = wish[min(reach, len(wish)) - len(front) :]
        wish[: len(front)] = front
        fronts.append(front[:count])
    return np.unique(np.concatenate(fronts))


def _matching(values: Array) -> tuple[Indices, Indices]:
    from scipy.optimize import linear_sum_assignment

    (n, m), largest = values.shape, values.max(initial=0).item()
    scaled = values.astype(np.float64) * scale_for(largest)
    solve = partial(linear_sum_assignment, scaled, maximize=True)
    agents, columns = interruptibly(solve) if n > 200 else solve()
    if values.dtype.kind == "f" or 4 * n * largest < 2**53:
        return agents, columns
    padded = np.pad(values.astype(np.int64), ((0, 0), (0, n)))  # a worthless item for each agent
    taken = np.arange(m, m + n)
    taken[agents] = columns
    _make_exact(padded, taken)
    return np.flatnonzero(taken < m), taken[taken < m]


def _make_exact(values: Array, taken: Indices) -> None:
    """SciPy works in floats. Trade along cycles while that gains; node n is the spare items."""
    n = len(taken)
    while True:
        spare = np.setdiff1d(np.arange(values.shape[1]), taken)
        options = np.column_stack([np.tile(taken, (n, 1)), spare[values[:, spare].argmax(axis=1)]])
        worth = np.take_along_axis(values, options, axis=1)
        gains = np.pad(worth - worth.diagonal()[:, None], ((0, 1), (0, 0)))
        cycle = heaviest_paths(gains, np.zeros(n + 1, int), lambda _: 0).cycle
        if not cycle:
            return
        for agent, following in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            if agent < n:
                taken[agent] = options[agent, following]
