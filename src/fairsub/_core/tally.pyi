from typing import Any

from numpy.typing import NDArray

def tally_own(
    source: object, owner: NDArray[Any], items: NDArray[Any] | None, tally: NDArray[Any]
) -> None: ...
def tally_view(
    source: object,
    agent: int,
    owner: NDArray[Any],
    first_slot: NDArray[Any] | None,
    tally: NDArray[Any],
) -> None: ...
