"""Squeeze on a 3-D array of small matrices, with no Python object for each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairsub._core.greedy.stack import most_items, squeeze_stack
from fairsub._results import measures
from fairsub._results.result import Result, make_result
from fairsub._rules.squeeze import by_theorem_1
from fairsub._threads import share_out, thread_count
from fairsub._valuations.additive import Additive
from fairsub._valuations.cells import sum_limit
from fairsub._valuations.entitlements import Entitlements
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Array, tolerance


def is_stack(values: Any) -> bool:
    """Whether the kernel can take these. Wider dtypes might lose something on the way."""
    return (
        type(values) in (np.ndarray, np.memmap)
        and values.ndim == 3
        and values.size > 0
        and values.shape[2] <= most_items
        and values.dtype.kind in "biuf"
        and np.can_cast(values.dtype, float if values.dtype.kind == "f" else np.int64)
    )


@dataclass
class Squeezed:
    """The answers as arrays. Those that are not `sound` are left for the rule itself to explain."""

    owners: Array
    utilities: Array
    sound: Array
    entitlements: Any = None
    """As the caller gave them."""

    @classmethod
    def of(cls, values: Array, entitlements: Any) -> "Squeezed":
        count, n, m = values.shape
        floats = values.dtype.kind == "f"
        wide = np.float64 if floats else np.int64
        limit = sum_limit(n, floats=floats) // (2 * m * (1 if floats else n))
        shares = Entitlements.parse(entitlements, Labels("agent", n))
        weights = None if shares is None else shares.weights
        if weights is not None and not floats:  # Doubles must tell the standings apart.
            limit = min(limit, 2**52 // (m * int(weights.max())))
        owners, utilities = np.empty((count, m), np.int64), np.zeros((count, n), wide)
        sound = np.empty(count, np.uint8)

        def job(_: int, first: int, last: int) -> None:
            some = slice(first, last)
            stack = np.require(values[some], wide, ["C", "A"])
            squeeze_stack(stack, limit, owners[some], utilities[some], sound[some], weights)

        share_out(job, count, n * m, thread_count(None))
        return cls(owners, utilities, sound, shares and shares.given)

    def result(self, values: Array, index: int) -> Result:
        instance = Additive(values[index], entitlements=self.entitlements)
        owner, utilities = self.owners[index], self.utilities[index]
        found = make_result(instance, "squeeze", owner, utilities)
        return by_theorem_1(instance, found)

    def totals(self, name: str) -> Array:
        """Each instance's "subsidy" or "welfare"."""
        terms: Array = self.utilities
        if name == "subsidy":
            sizes = np.abs(terms).max(axis=1, keepdims=True)
            shares = Entitlements.parse(self.entitlements, Labels("agent", terms.shape[1]))
            terms = measures.payments(terms, tolerance(1, self.owners.shape[1]) * sizes, shares)
        return np.array(terms.cumsum(axis=1)[:, -1])
