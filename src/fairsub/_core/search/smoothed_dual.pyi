from typing import Any

from fairsub._base.numbers import Array
from fairsub._core.search.quasi_newton import QuasiNewton

class SmoothedDual(QuasiNewton):
    merit: dict[str, float]
    centre: Array
    pull: Array
    drift: Array
    def __init__(
        self, problem: Any, lists: Any, softness: Array, heads: Array, bonus: float
    ) -> None: ...
    def measure(self, prices: Array, totals: Array, responses: Array) -> None: ...
