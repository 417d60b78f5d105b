from typing import Any

from fairsub._base.numbers import Array

class Listing:
    def __init__(
        self,
        problem: Any,
        columns: Any,
        lists: Any,
        prices: Array,
        bonus: float,
        window: int,
        ceilings: Array | None,
        noise: float,
        seed: int,
        best: Array,
    ) -> None: ...
    def fill(self, first: int, last: int) -> None: ...

def score_lists(problem: Any, lists: Any, prices: Array, bonus: float, scores: Array) -> None: ...
