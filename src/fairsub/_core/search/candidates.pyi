from typing import Any

from numpy.typing import NDArray

def list_candidates(
    source: object,
    multipliers: NDArray[Any],
    spreads: NDArray[Any],
    reach: float,
    seed: int,
    first: int,
    last: int,
    agents: NDArray[Any],
    scores: NDArray[Any],
) -> None: ...
def read_values(
    source: object, first: int, last: int, agents: NDArray[Any], values: NDArray[Any]
) -> None: ...
