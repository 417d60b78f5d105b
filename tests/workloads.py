"""Constrained instances, and the reference points that targets on them are stated on."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import fairsub
from fairsub.benchmark._sources import best_matching
from fairsub.generators import family

ONE_EACH = (
    "uniform",
    "common",
    "lowrank",
    "ratings",
    "-uniform",
    "-common",
    "-lowrank",
    "-ratings",
)
REVIEWS = ("uniform", "common", "ratings", "-uniform", "-common", "-ratings")


def one_each(name: str, seed: int = 0, n: int = 150) -> dict[str, Any]:
    """Rooms, projects or posts: the arguments of `Additive` for one item an agent."""
    return {"values": family(name, n, n, seed), "capacities": 1}


def reviews(name: str, seed: int = 0, n: int = 100) -> dict[str, Any]:
    """2n papers with three reviews each, and at most seven for each of n reviewers."""
    return {"values": family(name, n, 2 * n, seed), "copies": 3, "capacities": 7}


def conference(n: int, listed: int) -> sparse.csr_array:
    return fairsub.generators.conference(n, listed=listed).values


def best_one_each(values: np.ndarray) -> float:
    """The highest net welfare with one item each."""
    return fairsub.evaluate(values, best_matching(fairsub.Additive(values))).net_welfare


def divisible_net_welfare(values: np.ndarray, copies: int, capacities: int) -> float:
    """The highest net welfare if items could be cut: no allocation has more, EQ1 or not."""
    n, m = values.shape
    utilities = sparse.block_diag([row[None] for row in values])
    loads = sparse.kron(sparse.eye(n), np.ones((1, m)))
    shares = sparse.kron(np.ones((1, n)), sparse.eye(m))
    best = linprog(
        np.r_[-2 * values.ravel(), n],
        A_ub=sparse.bmat([[utilities, -np.ones((n, 1))], [loads, None]]),
        b_ub=np.r_[np.zeros(n), np.full(n, capacities)],
        A_eq=sparse.hstack([shares, np.zeros((m, 1))]),
        b_eq=np.full(m, copies),
        bounds=[(0, 1)] * (n * m) + [(None, None)],
        method="highs-ipm",
    )
    return float(-best.fun)
