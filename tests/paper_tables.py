"""The paper's two summary tables, recomputed. `make tables` prints them.

Each row has the claimed bound, its value on the hard instance, and the worst on random ones.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import fairsub
from fairsub import generators as hard
from fairsub.matroids import Approval, Uniform
from fairsub.valuations import BestOf

N, M = 3, 6
Rng = np.random.Generator


class Row(NamedTuple):
    setting: str
    rule: Callable[[Any], fairsub.Result]
    measure: Callable[[fairsub.Result], float]
    claim: str
    bound: float
    hard: Any
    random: Callable[[Rng], Any]


def every(instance: Any) -> Iterator[fairsub.Result]:
    agents, items = range(len(instance.agents)), range(len(instance.items))
    for owner in itertools.product(agents, repeat=len(items)):
        yield fairsub.evaluate(instance, [[e for e in items if owner[e] == i] for i in agents])


def subsidy(result: fairsub.Result) -> float:
    return float(result.subsidy)


def share(member: str) -> Callable[[fairsub.Result], float]:
    def measure(result: fairsub.Result) -> float:
        best = max(getattr(other, member) for other in every(result.instance))
        return float(getattr(result, member) / best) if best else 1

    return measure


def matrices(low: int, high: int, *, objective: bool = False) -> Callable[[Rng], Any]:
    def make(rng: Rng) -> fairsub.Additive:
        values = rng.integers(4 * low, 4 * high + 1, (N, M)) / 4
        return fairsub.Additive(values * (rng.choice([-1, 1], M) if objective else 1))

    return make


def normalised(n: int) -> Callable[[Rng], Any]:
    return lambda rng: fairsub.Additive(rng.dirichlet([0.3] * 4, n))


def subadditive(n: int) -> Callable[[Rng], Any]:
    def make(rng: Rng) -> fairsub.Oracle:
        clauses = (rng.integers(1, 5, (n, 2, 4)) ** 3).tolist()
        return fairsub.Oracle(map(BestOf, clauses), 4).normalized()

    return make


def ranks(rng: Rng) -> fairsub.MatroidRank:
    return fairsub.MatroidRank(
        [Approval(rng.choice(M, k).tolist()) for k in rng.integers(0, 9, N)], M
    )


GOODS, CHORES, MIXED = matrices(0, 1), matrices(-1, 0), matrices(-1, 1)
WELFARE, NASH = share("welfare"), share("nash_welfare")
SLIGHT = Fraction(1, 1000)
SQUEEZE, RICHEST = fairsub.squeeze, fairsub.max_welfare
KEEN, KEEN_CHORES = (hard.keenest_agent(N, M, epsilon=SLIGHT, chores=c) for c in (False, True))
GAP = hard.nash_gap(epsilon=Fraction(1, 12) - SLIGHT)
ALONE = fairsub.MatroidRank([Uniform(M)] + [Uniform(0)] * (N - 1), M)

# fmt: off
SUBSIDIES = [
    Row("Goods", SQUEEZE, subsidy, "n−1", N - 1, hard.one_good(N), GOODS),
    Row("Chores", SQUEEZE, subsidy, "n−1", N - 1, hard.too_few_chores(N), CHORES),
    Row("Objective mixed", SQUEEZE, subsidy, "n−1", N - 1, hard.one_good(N),
        matrices(0, 1, objective=True)),
    Row("Additive mixed", SQUEEZE, subsidy, "n+m−2", N + M - 2, hard.opposed(N, M), MIXED),
    Row("Additive mixed", fairsub.bounded_mixed, subsidy, "max(n−1, m)", max(N - 1, M),
        hard.opposed(N, M), MIXED),
    Row("Goods, EQ+EF", RICHEST, subsidy, "(n−1)m", (N - 1) * M, KEEN, GOODS),
    Row("Chores, EQ+EF", RICHEST, subsidy, "m", M, KEEN_CHORES, CHORES),
    Row("Matroid ranks, EQ+EF", RICHEST, subsidy, "(n−1)m", (N - 1) * M, ALONE, ranks),
]
SHARES = [
    Row("Additive: welfare", SQUEEZE, WELFARE, "none", 0,
        hard.welfare_trap(N, M, epsilon=SLIGHT), GOODS),
    Row("Normalised subadditive: welfare", fairsub.balanced_packing, WELFARE, "1/(3n−3)",
        1 / (3 * N - 3), hard.welfare_trap(N, M).normalized(), subadditive(N)),
    Row("Two subadditive agents: Nash", fairsub.two_agent_nash, NASH, "1/3", 1 / 3, GAP,
        subadditive(2)),
    Row("Two additive agents: Nash", fairsub.two_agent_nash_additive, NASH, "1/√2, at most √3/2",
        math.sqrt(0.5), GAP, normalised(2)),
    Row("Additive, EQ+EF: welfare", RICHEST, WELFARE, "1", 1, KEEN, normalised(N)),
    Row("Additive, EQ+EF: Nash", RICHEST, NASH, "none", 0, KEEN, normalised(N)),
    Row("Matroid ranks, EQ+EF: welfare", RICHEST, WELFARE, "1", 1, ALONE, ranks),
    Row("Matroid ranks, EQ+EF: Nash", RICHEST, NASH, "1", 1, ALONE, ranks),
]
# fmt: on


def figures(row: Row, trials: int) -> tuple[float, float]:
    """The value on the hard instance, and the worst on random ones."""
    rng, worst = np.random.default_rng(0), max if row.measure is subsidy else min
    seen = (row.measure(row.rule(row.random(rng))) for _ in range(trials))
    return row.measure(row.rule(row.hard)), worst(seen)
