from typing import Any

from numpy.typing import NDArray

class Annealing:
    def __init__(
        self, source: object, record: object, agents: NDArray[Any], values: NDArray[Any], seed: int
    ) -> None: ...
    def run(
        self, effort: int, temperature: float, softness: float, thrift: float, strictness: float
    ) -> float: ...
