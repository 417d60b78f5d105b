"""What a user would do instead: a plain min-cost flow in OR-Tools."""

from typing import Any

import numpy as np
from scipy import sparse


def plain_flow(values: Any, copies: int, capacities: int, minimums: int = 0) -> float:
    """The highest welfare, to within 10^-9 a pair. A sparse matrix allows its stored pairs only."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    n, m = values.shape
    if sparse.issparse(values):
        entries = values.tocoo()
        agents, items, gains = entries.row, entries.col, entries.data
    else:
        (agents, items), gains = np.divmod(np.arange(n * m), m), values.ravel()
    solver, source = SimpleMinCostFlow(), n + m
    costs = -np.rint(gains * 1e9).astype(np.int64)
    add = solver.add_arcs_with_capacity_and_unit_cost
    pairs = add(agents, n + items, np.ones_like(costs), costs)
    add(np.full(n, source), np.arange(n), np.full(n, capacities - minimums), np.zeros(n, int))
    supplies = np.r_[np.full(n, minimums), np.full(m, -copies), m * copies - n * minimums]
    solver.set_nodes_supplies(np.arange(n + m + 1), supplies)
    if solver.solve() != solver.OPTIMAL:
        raise ValueError("there is no such flow")
    return float(gains @ solver.flows(pairs))
