"""The utilities of many allocations at once, and the prices by which an objective judges them."""

from typing import Any, NamedTuple

import numpy as np

from fairsub._base.numbers import Array, Indices


class Prices(NamedTuple):
    """A merit as a weighted sum, for a search that sees only the utilities."""

    welfare: float = 0
    highest: float = 0
    """The charge on n times the highest standing."""
    lowest: float = 0
    """The reward for n times the lowest standing."""
    logarithm: float = 0
    """The reward for the logarithm of each standing, weighted by the entitlement."""


class Outcomes(NamedTuple):
    """A row for each agent and a column for each allocation: floats, or integers in one unit."""

    utilities: Array
    standings: Array
    weights: list[int]
    """The entitlements as whole numbers."""
    rounding: Array
    """For each allocation, the difference up to which its figures are equal."""

    def take(self, columns: Indices) -> "Outcomes":
        utilities, standings = self.utilities[:, columns], self.standings[:, columns]
        return Outcomes(utilities, standings, self.weights, self.rounding[columns])

    @property
    def welfare(self) -> Array:
        return np.asarray(self.utilities.sum(axis=0))

    def merits(self, prices: Prices) -> Array:
        """The merits without their logarithms. They are exact if the prices are integers."""
        n, merits = len(self.weights), prices.welfare * self.welfare
        if prices.highest:
            merits = merits - prices.highest * n * self.standings.max(axis=0)
        if prices.lowest:
            merits = merits + prices.lowest * n * self.standings.min(axis=0)
        return merits


def highest(figures: Array, rounding: Any = 0) -> Indices:
    """The places of the highest figure, and of those within rounding of it."""
    return np.flatnonzero(figures >= figures.max() - rounding)
