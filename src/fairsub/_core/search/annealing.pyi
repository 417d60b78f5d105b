from typing import Any

from numpy.typing import NDArray

class Annealing:
    effort: int
    has_gained: bool
    owner: NDArray[Any]
    def __init__(
        self,
        problem: object,
        state: object,
        incumbent: object,
        agents: NDArray[Any],
        values: NDArray[Any],
        longest: int,
        seed: int,
        penalties: object,
    ) -> None: ...
    def run(
        self, effort: int, temperature: float, terms: dict[str, float], to_gain: bool = False
    ) -> tuple[float, float]: ...
