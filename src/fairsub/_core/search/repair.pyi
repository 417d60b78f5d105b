from typing import Any

from numpy.typing import NDArray

def release(
    source: object,
    items: NDArray[Any] | None,
    chores: bool,
    marks: NDArray[Any],
    past: bool,
    owner: NDArray[Any],
    utilities: NDArray[Any],
) -> None: ...
