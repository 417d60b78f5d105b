from typing import Any

from numpy.typing import NDArray

def exhaust(
    source: object, record: object, order: NDArray[Any], rest: NDArray[Any], effort: int
) -> bool: ...
