from typing import Any

from numpy.typing import NDArray

class Annealing:
    def __init__(
        self,
        problem: object,
        state: object,
        incumbent: object,
        agents: NDArray[Any],
        values: NDArray[Any],
        longest: int,
        seed: int,
    ) -> None: ...
    def run(
        self, effort: int, temperature: float, terms: dict[str, float]
    ) -> tuple[float, float]: ...
