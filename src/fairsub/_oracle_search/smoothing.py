"""A smooth stand-in for the aim that adds up over agents, so that a move needs only two calls.

As in `smoothing.pxd`, the highest standing becomes a level with a quadratic charge for standing
above it, and the lowest standing likewise. EQ1 holds if one pivot lies within every agent's
largest good below its standing, or within every agent's largest chore above it. An agent is
charged for its distance from the pivot.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fairsub._base.numbers import Array, mean
from fairsub._oracle_search.bundles import CHORES, GOODS, Bundles
from fairsub._search.objectives import Prices

_LEAST_RATIO = 0.001
"""This is added to a ratio before its logarithm is taken, so that 0 has a finite score."""


class Pivot(NamedTuple):
    """The standing that everyone should be within one item of."""

    penalty: float = 0
    standing: float = 0
    sign: int = GOODS
    sizes: tuple[Array, Array] | None = None
    """The two largest items of that sign in each bundle."""

    @classmethod
    def fitted(cls, bundles: Bundles, penalty: float) -> "Pivot":
        """By goods or by chores, whichever the allocation is nearer to."""
        standings, options = np.array(bundles.standings()), []
        for sign in (GOODS, CHORES):
            sizes = bundles.largest(sign)
            near = float((sign * standings).min())
            far = float((sign * standings - sizes[0] / bundles.shares).max())
            options.append((far - near, cls(penalty, sign * (near + far) / 2, sign, sizes)))
        return min(options, key=lambda option: option[0])[1]

    def reach(self, agents: Array, given: Array, taken: Array) -> Array:
        """The largest item of these agents after they give and take items of these values."""
        if self.sizes is None:
            return np.zeros(len(agents))
        first, second = self.sizes[0][agents], self.sizes[1][agents]
        left = np.where(self.sign * given >= first, second, first)
        return np.asarray(np.maximum(left, self.sign * taken))


class Smoothed:
    """The stand-in, fitted to where the agents now stand.

    Attributes:
        terms: For each agent, the last three arguments of `score`.
    """

    def __init__(
        self, bundles: Bundles, prices: Prices, leeway: Array, smoothing: float, pivot: Pivot
    ) -> None:
        """The `leeway` is what each agent can pay in a settlement, per unit of entitlement."""
        standings, shares = np.array(bundles.standings()), np.array(bundles.shares)
        self.pivot, self._welfare_price = pivot, prices.welfare
        self._top = _level(standings - leeway, shares, smoothing) if prices.highest else 0
        self._bottom = -_level(-standings, shares, smoothing) if prices.lowest else 0
        self._top_curvature = prices.highest / (8 * smoothing)
        self._bottom_curvature = prices.lowest / (8 * smoothing)
        usual = max(mean(standings), smoothing)
        self._logarithm_price = prices.logarithm * usual / 2
        references = np.where(standings > 0, standings, usual * _LEAST_RATIO)
        self.terms = np.array([shares, leeway, references])

    def score(self, utility: Any, reach: Any, share: Any, leeway: Any, reference: Any) -> Any:
        """One agent's score, or with arrays those of many. So x + |x| stands for 2 max(x, 0)."""
        standing = utility / share
        score = self._welfare_price * standing
        if self._top_curvature:
            past = standing - leeway - self._top
            past += abs(past)
            score -= self._top_curvature * past * past
        if self._bottom_curvature:
            past = self._bottom - standing
            past += abs(past)
            score -= self._bottom_curvature * past * past
        if self._logarithm_price:
            # Near a ratio of 1 this is twice its logarithm, and it rounds alike on every CPU.
            ratio = (standing + abs(standing)) / (2 * reference) + _LEAST_RATIO
            score += self._logarithm_price * (ratio - 1 / ratio)
        if self.pivot.penalty:
            short = self.pivot.sign * (self.pivot.standing - standing)
            beyond = -short - reach / share
            score -= self.pivot.penalty * (short + abs(short) + beyond + abs(beyond)) / 2
        return score * share


def _level(standings: Array, shares: Array, smoothing: float) -> float:
    """The level that the standings pass by `smoothing` on average, weighted by the shares."""
    order = np.argsort(-standings, kind="stable")
    totals, weights = np.cumsum((standings * shares)[order]), np.cumsum(shares[order])
    return float(((totals - len(shares) * smoothing) / weights).max())


def logarithm(value: float) -> float:
    """The natural logarithm to twelve digits. For one number it is quicker than `logarithms`."""
    fraction, exponent = math.frexp(value)
    root = math.sqrt(math.sqrt(math.sqrt(fraction)))
    z = (root - 1) / (root + 1)
    series = z * (1 + z * z * (1 / 3 + z * z * (1 / 5 + z * z / 7)))
    return 16 * series + exponent * 0.6931471805599453
