"""Bounds on the highest and the lowest standing, which hold because items cannot be cut."""

import math

import numpy as np

from fairsub._base.numbers import Array
from fairsub._base.pairs import Pairs
from fairsub._matrix_search.relaxation.candidates import top_scores
from fairsub._search.lagrangian import Extremes
from fairsub._valuations.problem import Problem


def extremes_of(problem: Problem, threads: int) -> Extremes:
    """Each copy counts for the least, or the most, that any agent who may have it values it at."""
    survey, constraints, shares = problem.matrix.survey(), problem.constraints, problem.shares
    if survey.has_goods and survey.has_chores:
        return Extremes()
    sign = -1 if survey.has_chores else 1
    lows, highs = (
        np.abs(np.nan_to_num(top_scores(problem, np.full(problem.n, way), threads)[:, 0], neginf=0))
        for way in (-sign * 1.0, sign * 1.0)
    )
    heaviest = _heaviest_load(np.repeat(lows, constraints.required), shares)
    lightest = _lightest_load(np.repeat(highs, np.minimum(constraints.stock, problem.n)), shares)
    return Extremes(heaviest, lightest) if sign > 0 else Extremes(-lightest, -heaviest)


def _heaviest_load(sizes: Array, shares: Array) -> float:
    """Someone carries the mean load. Someone also has k + 1 of the kn + 1 largest items."""
    n, sizes = len(shares), np.sort(sizes)[::-1]
    load = math.fsum(sizes.tolist()) / n
    for k in range(min(-(-len(sizes) // n), 64)):
        load = max(load, math.fsum(sizes[k * n - k : k * n + 1].tolist()) / float(shares.max()))
    return load


def _lightest_load(sizes: Array, shares: Array) -> float:
    """At least n - k agents have none of the k largest items, and they share what is left."""
    n = len(shares)
    left = np.append(np.zeros(n), np.cumsum(np.sort(sizes)))[-n:]
    return float((left / np.cumsum(np.sort(shares))).min())


def someone_is_idle(problem: Problem) -> bool:
    """Whether no matching of usable pairs gives every agent a copy of some item."""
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
