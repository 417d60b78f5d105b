"""Items at some prices: their likely takers, how they would be shared, and the bound."""

import math
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices, running_sum
from fairsub._core.search.smoothed_dual import SmoothedDual
from fairsub._matrix_search.params import PriceParams
from fairsub._matrix_search.relaxation.candidates import most_copies
from fairsub._matrix_search.relaxation.rows import RowLimits
from fairsub._matrix_search.relaxation.shortlists import Lister, Shortlists
from fairsub._search.lagrangian import Lagrangian
from fairsub._valuations.problem import Problem


class Priced(NamedTuple):
    """Shortlists at some prices. A softer list shares its item among more agents."""

    prices: Array
    bonus: float
    """What a previous pair scores more than any other. An assigned pair scores twice that."""
    lists: Shortlists
    softness: Array
    """For each list: an agent who scores this much below the first gets no part of the item."""
    best: Array
    """For each list, the most that the item's copies can score."""
    typical: float
    """The mean size of the items' weighted values."""

    def dual(self, problem: Problem, heads: Array) -> SmoothedDual:
        return SmoothedDual(problem, self.lists, self.softness, heads, self.bonus)

    def totals(self, problem: Problem) -> tuple[Array, Array]:
        """What the parts add up to on each row, and how fast each total follows its price."""
        totals, responses = np.zeros((2, len(self.prices)))
        self.dual(problem, np.zeros(problem.n)).measure(self.prices, totals, responses)
        return totals, responses

    def score(self, problem: Problem) -> tuple[float, float]:
        """The most that all the items can score, and the sum of the sizes of its terms."""
        assigned = problem.constraints.assigned
        bonuses = 0 if assigned is None else 2 * self.bonus * len(assigned)
        mass = running_sum(np.abs(self.best)) + bonuses + 2 * _most_charged(problem, self.prices)
        return running_sum(self.best) - bonuses, mass


def priced_at(
    lister: Lister,
    prices: Array,
    items: Indices,
    softness: float,
    rivals: int,
    params: PriceParams,
    seed: int,
) -> Priced:
    """List each of these items' likely owners, and this many `rivals`."""
    problem, bonus = lister.problem, 0.0
    if problem.previous is not None or problem.constraints.assigned is not None:
        # This is more than any two weighted values differ by.
        bonus = 4 * float(np.abs(prices[: problem.n]).max()) + 1e-3
    width = min(rivals + 2 * most_copies(problem) - 1, problem.n)
    lists, best = lister.listed(items, prices, bonus, width, params.noise * softness, seed)
    typical = (
        max(running_sum(lists.sizes) / max(len(items), 1), 1e-60) if lists.sizes.any() else 0.25
    )
    # If small items were shared more sharply than others, the dual would be badly conditioned.
    return Priced(prices, bonus, lists, softness * np.maximum(lists.sizes, typical), best, typical)


def multipliers_in(prices: Array, problem: Problem) -> Array:
    """The agents' multipliers, with a mean of 1."""
    usual = problem.mean(prices[: problem.n])
    return np.asarray(prices[: problem.n] / usual) if usual > 0 else np.ones(problem.n)


def lagrangian_at(
    prices: Array, problem: Problem, limits: RowLimits, score: float, mass: float
) -> Lagrangian | None:
    """From the `Priced.score` of all the items. It is None if these prices give no bound.

    Paying each row's price for the slack to its limit cannot lower the weighted utilities. What is
    left splits by item.
    """
    usual, charges = problem.mean(prices[: problem.n]), limits.charges(prices)
    value, mass = score + running_sum(charges), mass + running_sum(np.abs(charges))
    if problem.previous is not None or not (usual > 0 and math.isfinite(value + mass)):
        return None
    return Lagrangian(prices[: problem.n] / usual, value / usual, mass / usual)


def _most_charged(problem: Problem, prices: Array) -> float:
    """No allocation pays more than this for its rows, whichever way each price points."""
    n, counters = problem.n, problem.counters
    charged = problem.slots * float(np.abs(prices[n : 2 * n]).max())
    if counters is None:
        return charged
    dearest = np.maximum.reduceat(np.append(np.abs(prices[2 * n :]), 0), counters.firsts[:-1])
    counts = np.diff(counters.items.starts) * most_copies(problem)
    return charged + running_sum(dearest * counts * counters.largest_weights)
