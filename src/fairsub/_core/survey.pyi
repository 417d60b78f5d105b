from typing import Any

from numpy.typing import NDArray

def survey_rows(source: object, first: int, last: int, summaries: NDArray[Any]) -> None: ...
def mark_columns(
    source: object, rows: NDArray[Any], negative: bool, marked: NDArray[Any]
) -> None: ...
