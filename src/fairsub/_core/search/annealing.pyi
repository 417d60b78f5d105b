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
        seed: int,
    ) -> None: ...
    def run(
        self,
        effort: int,
        temperature: float,
        smoothing: float,
        subsidy_price: float,
        eq1_penalty: float,
    ) -> float: ...
