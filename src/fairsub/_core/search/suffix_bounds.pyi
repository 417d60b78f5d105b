from typing import Any

class SuffixBounds:
    multipliers: list[float]
    ceiling: float
    mass: float
    def __init__(self, problem: Any, incumbent: Any, rounds: int) -> None: ...
