from typing import Any

from numpy.typing import NDArray

def release(
    source: object,
    items: NDArray[Any] | None,
    chores: bool,
    mark: NDArray[Any],
    past: bool,
    owner: NDArray[Any],
    utilities: NDArray[Any],
) -> None: ...
