from typing import Any

from numpy.typing import NDArray

class KnapsackBalancing:
    def __init__(
        self,
        problem: object,
        owner: NDArray[Any],
        agents: NDArray[Any],
        values: NDArray[Any],
        multipliers: NDArray[Any],
        level: float,
        typical: float,
        price: float,
        stiffness: float,
    ) -> None: ...
    def take_turns(self, order: NDArray[Any]) -> None: ...
