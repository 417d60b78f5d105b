from typing import Any

from numpy.typing import NDArray

most_items: int

def squeeze_stack(
    values: NDArray[Any],
    limit: float,
    owners: NDArray[Any],
    utilities: NDArray[Any],
    sound: NDArray[Any],
    entitlements: NDArray[Any] | None,
) -> None: ...
