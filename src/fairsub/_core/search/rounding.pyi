from typing import Any

from fairsub._base.numbers import Array, Indices

class Rounding:
    def __init__(
        self,
        problem: Any,
        columns: Any,
        priced: Any,
        state: Any,
        totals: Array,
        responses: Array,
        limits: Any,
        targets: Array | None,
        firmness: float,
    ) -> None: ...
    def hand_out(self, items: Indices) -> None: ...
