from typing import Any

from numpy.typing import NDArray

def enter(source: object, record: object) -> None: ...
def exhaust(
    source: object, record: object, order: NDArray[Any], rest: NDArray[Any], effort: int
) -> bool: ...
