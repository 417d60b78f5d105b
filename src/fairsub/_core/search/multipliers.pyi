from typing import Any

from numpy.typing import NDArray

class AscentSweeps:
    ceilings: NDArray[Any] | None
    def __init__(
        self,
        problem: object,
        state: object,
        multipliers: NDArray[Any],
        offsets: NDArray[Any],
        portions: NDArray[Any],
        utilities: NDArray[Any],
        held: NDArray[Any],
        units: NDArray[Any],
        unit_value: float,
        seed: int,
    ) -> None: ...
    def shift(self, excess: NDArray[Any], temperature: float) -> None: ...
    def sweep(
        self, agents: NDArray[Any], values: NDArray[Any], starts: NDArray[Any], run: int
    ) -> None: ...
