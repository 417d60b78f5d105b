from typing import Any

from numpy.typing import NDArray

from fairsub._core.greedy.division import Division, Status

class Packing:
    def __init__(self, division: Division, highest: NDArray[Any], share: NDArray[Any]) -> None: ...
    def hand_out_large_items(self) -> Status: ...
    def fill_bags(self) -> Status: ...
