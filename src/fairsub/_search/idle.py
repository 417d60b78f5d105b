"""Whether someone must go without any item. Then the level is at least 0, however items are cut."""

import numpy as np

from fairsub._valuations.pairs import Pairs
from fairsub._valuations.problem import Problem


def someone_is_idle(problem: Problem) -> bool:
    """True if no matching of usable pairs gives every agent a copy of some item."""
    constraints, (n, m) = problem.constraints, problem.matrix.shape
    usable = constraints.usable(n)[0]
    if problem.slots < n or (
        constraints.capacities is not None and not constraints.capacities.all()
    ):
        return True
    if usable.min() >= n or not (constraints.allowed or constraints.forbidden):
        return False
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    agents, items = (constraints.allowed or Pairs.masked(~constraints.barred(n))).listed()
    source, sink = n + m, n + m + 1
    tails = np.concatenate([np.full(n, source), agents, n + np.arange(m)]).astype(np.int32)
    heads = np.concatenate([np.arange(n), n + items, np.full(m, sink)]).astype(np.int32)
    room = np.concatenate([np.ones(n + len(agents)), np.minimum(constraints.stock, n)]).astype(
        np.int32
    )
    network = csr_array((room, (tails, heads)), shape=(sink + 1, sink + 1))
    return bool(maximum_flow(network, source, sink).flow_value < n)
