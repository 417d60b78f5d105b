from typing import Any

from numpy.typing import NDArray

class Bidding:
    ceilings: NDArray[Any] | None
    def __init__(
        self,
        source: object,
        weights: NDArray[Any],
        tolls: NDArray[Any],
        utilities: NDArray[Any],
        held: NDArray[Any],
        coins: NDArray[Any],
        coin: float,
        seed: int,
    ) -> None: ...
    def lean(self, excess: NDArray[Any], slack: float) -> None: ...
    def sweep(
        self, agents: NDArray[Any], values: NDArray[Any], starts: NDArray[Any], run: int
    ) -> None: ...
