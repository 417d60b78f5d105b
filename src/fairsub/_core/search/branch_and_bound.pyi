from typing import Any

from numpy.typing import NDArray

def enter(source: object, start: object, best: object) -> None: ...
def branch(
    source: object,
    start: object,
    best: object,
    order: NDArray[Any],
    rest: NDArray[Any],
    effort: int,
) -> bool: ...
