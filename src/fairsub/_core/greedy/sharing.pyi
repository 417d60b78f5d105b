from typing import Any

from numpy.typing import NDArray

from fairsub._core.greedy.division import Division, Status

def contended_side(division: Division) -> int | None: ...
def find_factors(division: Division, side: int, factors: NDArray[Any]) -> Status: ...
def find_tops(
    division: Division,
    chores: int,
    factors: NDArray[Any],
    tops: NDArray[Any],
    codes: NDArray[Any],
    worker: int,
    first: int,
    last: int,
) -> None: ...
def release(division: Division, side: int, factors: NDArray[Any]) -> None: ...
def adopt(division: Division, chores: int, tops: NDArray[Any], codes: NDArray[Any]) -> None: ...
