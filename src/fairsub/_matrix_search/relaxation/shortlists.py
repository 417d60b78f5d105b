"""Each item's likely takers at some prices, and the bound that those prices give."""

import math
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._base.pairs import Lists, Pairs
from fairsub._core.search.shortlists import Listing, score_lists
from fairsub._search.clock import Clock
from fairsub._threads import share_out
from fairsub._valuations.problem import Problem


class Shortlists(NamedTuple):
    """For some items, the agents who score highest, best first. An agent of -1 marks a gap."""

    items: Indices
    agents: Array
    values: Array
    sizes: Array
    """The size of each item's weighted value to its first agent."""

    def take(self, which: Indices) -> "Shortlists":
        return Shortlists(*(each[which] for each in self))

    def scores(self, problem: Problem, prices: Array, bonus: float) -> Array:
        """What each listed pair scores. It is minus infinity in the gaps."""
        scores = np.full(self.agents.shape, -np.inf)
        score_lists(problem, self, prices, bonus, scores)
        return scores


class Columns(NamedTuple):
    """The usable pairs by item, where reading the whole matrix would take far longer."""

    listed: Lists | None
    """Each item's agents among the allowed pairs, or else among the stored ones."""
    values: Array | None
    has_others: bool
    """Whether pairs that are not listed may be used too."""

    @classmethod
    def of(cls, problem: Problem) -> "Columns":
        matrix, allowed = problem.matrix, problem.constraints.allowed
        if matrix.starts is None or matrix.columns is None:
            if allowed is None or allowed.mask is not None:
                return cls(None, None, True)
            pairs = allowed
        else:
            pairs = allowed or Pairs(matrix.shape, Lists(matrix.starts, matrix.columns))
        if problem.constraints.forbidden is not None:
            pairs -= problem.constraints.forbidden
        agents, items = pairs.listed()
        order = np.argsort(items, kind="stable")
        values = matrix.at(agents, items)[order].astype(np.float64) * problem.scale
        starts = np.append(0, np.cumsum(pairs.per_item, dtype=np.int64))
        return cls(Lists(starts, agents[order].astype(np.int32)), values, allowed is None)


class Lister:
    """Makes shortlists for one problem.

    Where a sparse matrix or one list for all stands for very many pairs, it looks at a window of
    agents for each item, so that a pass takes no more than about `most_pairs` of those.
    """

    def __init__(self, problem: Problem, most_pairs: int, threads: int, clock: Clock) -> None:
        self.problem, self.threads, self.clock = problem, threads, clock
        self.columns, self.most_pairs = Columns.of(problem), most_pairs

    def listed(
        self, items: Indices, prices: Array, bonus: float, width: int, noise: float, seed: int
    ) -> tuple[Shortlists, Array]:
        """The lists, and for each item the most that its copies can score."""
        problem, count = self.problem, len(items)
        agents, values = np.empty((count, width), np.int32), np.empty((count, width))
        lists, best = Shortlists(items, agents, values, np.empty(count)), np.empty(count)
        window, ceilings = problem.n, None
        if self.columns.has_others and (problem.matrix.sparse or problem.matrix.identical):
            if not bonus:  # A pair that has the bonus must not be missed.
                window = min(max(self.most_pairs // max(count, 1), 4 * width), problem.n)
            if window < problem.n:
                ceilings = self._ceilings(items, prices)
        arguments = problem, self.columns, lists, prices, bonus, window, ceilings, noise, seed, best

        def job(_: int, first: int, last: int) -> None:
            self.clock.check()
            Listing(*arguments).fill(first, last)

        pairs = window if self.columns.has_others else 0
        if self.columns.values is not None:
            pairs += 4 * len(self.columns.values) // max(problem.m, 1)
        share_out(job, count, pairs + 8 * width, self.threads)
        return lists, best

    def _ceilings(self, items: Indices, prices: Array) -> Array:
        """For each item, a score that no pair outside its window beats."""
        problem, matrix, n = self.problem, self.problem.matrix, self.problem.n
        if (prices[2 * n :] < 0).any():
            return np.full(len(items), math.inf)
        values = matrix.row(0)[items] if matrix.identical else np.full(len(items), matrix.fill)
        values = values.astype(np.float64) * problem.scale
        weighted = np.maximum(values * prices[:n].max(), values * prices[:n].min())
        return np.asarray(weighted - prices[n : 2 * n].min())
