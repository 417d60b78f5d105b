"""What a user would do instead with NumPy, SciPy or OR-Tools. The benchmarks use these too."""

import heapq
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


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


def numpy_squeeze(values: np.ndarray) -> np.ndarray:
    """Squeeze for goods as a careful NumPy user would write it. Returns each item's owner."""
    n, m = values.shape
    favourites = np.argsort(-values, axis=1, kind="stable")
    cursor, owner = [0] * n, [-1] * m
    poorest_first = [(0.0, agent) for agent in range(n)]
    for _ in range(m):
        utility, agent = poorest_first[0]
        while owner[item := favourites[agent, cursor[agent]]] >= 0:
            cursor[agent] += 1
        owner[item] = agent
        heapq.heapreplace(poorest_first, (utility + values[agent, item], agent))
    return np.array(owner)


def divisible_welfare(values: np.ndarray) -> float:
    """n times the best level that all agents could reach together if items could be cut."""
    n, m = values.shape
    earned = sparse.block_diag([sparse.coo_array(row[None]) for row in values])
    shortfall = sparse.hstack([-earned, np.ones((n, 1))])
    shares = sparse.hstack([sparse.kron(np.ones((1, n)), sparse.eye(m)), sparse.csr_matrix((m, 1))])
    best = linprog(
        np.r_[np.zeros(n * m), -1],
        A_ub=shortfall,
        b_ub=np.zeros(n),
        A_eq=shares,
        b_eq=np.ones(m),
        bounds=[(0, None)] * (n * m) + [(None, None)],
        method="highs-ipm",
    )
    return -n * best.fun


def net_gap(values: np.ndarray, net_welfare: float) -> float:
    """How far welfare minus subsidy falls short of `divisible_welfare`, as a share of it.

    It can be negative, because EQ1 lets some agents stand one item above the common level.
    """
    ideal = divisible_welfare(values)
    return (ideal - net_welfare) / abs(ideal)
