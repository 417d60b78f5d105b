from typing import Any

from numpy.typing import NDArray

def find_highest(
    source: object, up_to_zero: bool, first: int, last: int, owner: NDArray[Any], tied: NDArray[Any]
) -> None: ...
def share_ties(
    source: object,
    items: NDArray[Any],
    counted: bool,
    shares: NDArray[Any],
    owner: NDArray[Any],
    standings: NDArray[Any],
    column_starts: NDArray[Any] | None,
    column_agents: NDArray[Any] | None,
) -> None: ...
