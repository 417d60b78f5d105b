from typing import Any

from fairsub._base.numbers import Array, Indices

def tabulate(rows: Array, values: Array) -> None: ...
def search_stack(
    stack: Array, goal: Any, limit: float, most_work: int, owners: Indices, sound: Array
) -> None: ...
