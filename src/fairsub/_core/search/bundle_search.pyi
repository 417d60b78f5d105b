from collections.abc import Callable
from typing import Any

from fairsub._base.numbers import Indices

class BundleSearch:
    has_near_tie: bool
    @property
    def verdict(self) -> tuple[bool, bool] | None: ...
    def run(
        self,
        table: Any,
        goal: Any,
        most_work: int,
        owner: Indices,
        look: Callable[[], bool],
        judge: Callable[[list[int]], tuple[bool, bool] | None] | None,
        start: list[int] | None,
    ) -> bool: ...
