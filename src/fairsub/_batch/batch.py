"""The results of many instances, and the errors among them."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any, overload

import numpy as np

from fairsub._batch.stacks import Squeezed
from fairsub._errors import InputError, counted, listing
from fairsub._results.result import Result
from fairsub._valuations.numbers import Array, array_of, frozen


@dataclass
class Part:
    """The outcomes of one task's instances, by their positions in it."""

    count: int
    squeezed: Squeezed | None = None
    values: Any = None
    results: dict[int, Result] = field(default_factory=dict)
    errors: dict[int, Exception] = field(default_factory=dict)

    def result(self, position: int) -> Result | None:
        if self.squeezed is not None and self.squeezed.sound[position]:
            return self.squeezed.result(self.values, position)
        return self.results.get(position)

    def totals(self, name: str) -> Array:
        if self.squeezed is not None and not self.results:
            return self.squeezed.totals(name)
        return array_of(getattr(self.result(k), name, 0) for k in range(self.count))


class Batch(Sequence[Result | None]):
    """The results of `allocate_many`, in order, with their totals as arrays.

    Only the batch of a `BatchError` has gaps: None among the results, and masked totals.

    >>> batch = fairsub.allocate_many([[[3], [1]], [[2, 2], [2, 2]]], method="squeeze")
    >>> batch.subsidy.tolist(), batch[1].bundles
    ([3, 0], {0: [0], 1: [1]})
    """

    def __init__(self, parts: list[Part]) -> None:
        self._parts = parts
        self._firsts = [0, *accumulate(part.count for part in parts)]
        self._errors = {
            first + position: error
            for first, part in zip(self._firsts, parts, strict=False)
            for position, error in part.errors.items()
        }

    def __getstate__(self) -> dict[str, Any]:
        parts = [vars(p) | {"squeezed": p.squeezed and vars(p.squeezed)} for p in self._parts]
        return {"parts": parts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        parts = state.get("_parts") or [  # the first release's, or ours
            Part(**part | {"squeezed": part["squeezed"] and Squeezed(**part["squeezed"])})
            for part in state.get("parts", ())
        ]
        Batch.__init__(self, parts)

    def __len__(self) -> int:
        return self._firsts[-1]

    @overload
    def __getitem__(self, index: int) -> Result | None: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result | None]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result | None] | None:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[k] for k in chosen]
        part = bisect_right(self._firsts, chosen) - 1
        return self._parts[part].result(chosen - self._firsts[part])

    @cached_property
    def subsidy(self) -> Array:
        """Each instance's subsidy."""
        return self._totals("subsidy")

    @cached_property
    def welfare(self) -> Array:
        """Each instance's welfare."""
        return self._totals("welfare")

    @property
    def net_welfare(self) -> Array:
        """Each instance's welfare minus its subsidy."""
        return np.subtract(self.welfare, self.subsidy)

    def _totals(self, name: str) -> Array:
        totals = np.concatenate([np.empty(0, np.int64), *(p.totals(name) for p in self._parts)])
        if not self._errors:
            return frozen(totals)
        return np.ma.masked_array(totals, np.isin(np.arange(len(self)), list(self._errors)))

    def __repr__(self) -> str:
        return f"<Batch of {counted(len(self), 'result')}>"


class BatchError(InputError):
    """Some instances of `allocate_many` failed. All the others were still allocated.

    Attributes:
        errors: `{index: the error of that instance}`.
        batch: Every result, with None where an instance failed.

    >>> try:
    ...     fairsub.allocate_many([[[1, 2]], [[1, None]], [[4]]])
    ... except fairsub.BatchError as error:
    ...     print(list(error.errors), error.batch[2].welfare)
    [1] 4
    """

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        self.batch, self.errors = batch, batch._errors

    def __str__(self) -> str:
        first = min(self.errors)
        return (
            f"instance {first} failed: {self.errors[first]}. The failed indices are "
            f"{listing(self.errors)}; this error's `batch` has the other results"
        )
