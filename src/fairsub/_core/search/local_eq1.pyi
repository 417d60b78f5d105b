from typing import Any

from numpy.typing import NDArray

class LocalEq1:
    def __init__(
        self, problem: object, state: object, takers: object, tolerance: float
    ) -> None: ...
    def check(self, agent: int, effort: int) -> tuple[int, int]: ...
    def repair(self, order: NDArray[Any], effort: int, keeps: bool) -> tuple[int, int]: ...
