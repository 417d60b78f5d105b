from enum import IntEnum
from typing import Any

from numpy.typing import NDArray

class Status(IntEnum):
    DONE = 0
    PAUSED = 1
    RUN_DRY = 2
    LOOK_AHEAD = 3
    REVIEW = 4

class Division:
    workers: int
    def __init__(
        self, values: object, owner: NDArray[Any], utilities: NDArray[Any], threads: int
    ) -> None: ...
    def survey(
        self, summaries: NDArray[Any], chores_first: bool, worker: int, first: int, last: int
    ) -> None: ...
    def begin(
        self,
        signs: NDArray[Any],
        twins: NDArray[Any],
        good_zeros: NDArray[Any],
        chore_zeros: NDArray[Any],
    ) -> None: ...
    def entitle(self, weights: NDArray[Any], by_scan: bool) -> None: ...
    def running_low(self) -> NDArray[Any]: ...
    def restock(self, batches: NDArray[Any], worker: int, first: int, last: int) -> None: ...
    def read_out(self, utilities: NDArray[Any]) -> None: ...
