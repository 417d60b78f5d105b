"""The rows of a problem as one vector, in the layout of `priced.pxd`.

It has three parts: each agent's utility, each agent's number of items, and each counter of the
quotas and sizes. Clashes have no rows here, since there would be one for each agent and clash.
"""

from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array
from fairsub._constraints.rows import NO_LIMIT
from fairsub._valuations.problem import Problem


class RowLimits(NamedTuple):
    """The limits on the totals. A row without one has an infinite limit, as every utility does."""

    least: Array
    most: Array

    @classmethod
    def of(cls, problem: Problem) -> "RowLimits":
        n, constraints, counters = problem.n, problem.constraints, problem.counters
        size = 2 * n if counters is None else 2 * n + len(counters.most)
        least, most = np.zeros(size), np.full(size, float(NO_LIMIT))
        if constraints.minimums is not None:
            least[n : 2 * n] = constraints.minimums
        if constraints.capacities is not None:
            most[n : 2 * n] = constraints.capacities
        if counters is not None:
            least[2 * n :], most[2 * n :] = counters.least, counters.most
        return cls(np.where(least > 0, least, -np.inf), np.where(most < NO_LIMIT, most, np.inf))

    @property
    def binding(self) -> int:
        """The number of rows that have a limit."""
        return int(np.count_nonzero(np.isfinite(self.least) | np.isfinite(self.most)))

    def charges(self, prices: Array) -> Array:
        """For each row, its price times the limit that the price's sign points at."""
        limits = np.select([prices > 0, prices < 0], [self.most, self.least], 0)
        return np.asarray(prices * np.where(np.isfinite(limits), limits, 0))


def usual_weights(problem: Problem) -> Array:
    """For each row but the utilities', the mean of what one pair adds to it."""
    counters, ones = problem.counters, np.ones(problem.n)
    if counters is None:
        return ones
    return np.concatenate([ones, np.repeat(counters.usual_weights, np.diff(counters.firsts))])


def rows_per_item(problem: Problem) -> float:
    """What working on one pair costs, where a quota or a size counts as half of a pair."""
    counters = problem.counters
    return 1 if counters is None else 1 + len(counters.items.entries) / max(problem.m, 1) / 2
