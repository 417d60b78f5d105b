"""The forms that values and limits may be given in, as types.

Other libraries' containers are known by a method, so a type checker needs none of them installed.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias


class DenseArray(Protocol):
    """An array of NumPy's or Dask's, or a frame or a series of pandas' or Polars'."""

    def __array__(self) -> Any: ...


class SparseArray(Protocol):
    """One of SciPy's sparse arrays or matrices."""

    def tocsr(self) -> Any: ...


class Frame(Protocol):
    @property
    def columns(self) -> Any: ...


class FairpyxInstance(Protocol):
    def agent_item_value(self, agent: Any, item: Any, /) -> Any: ...


RowLike: TypeAlias = Iterable[SupportsFloat] | Mapping[Any, SupportsFloat] | DenseArray
"""A number for each item, in order or by label."""

ValuesLike: TypeAlias = (
    Iterable[RowLike] | list[object] | Mapping[Any, object] | DenseArray | SparseArray | Frame
)
"""A row for each agent. mypy infers `object` if one row has only integers and another a float."""

CountsLike: TypeAlias = (
    SupportsIndex | Iterable[SupportsIndex] | Mapping[Any, SupportsIndex] | DenseArray
)
"""One whole number for all, one each, or a mapping by label."""

SharesLike: TypeAlias = SupportsFloat | RowLike
"""One number for all, one each, or a mapping by label."""

AmountsLike: TypeAlias = (
    SupportsFloat | Iterable[SupportsFloat | None] | Mapping[Any, SupportsFloat | None] | DenseArray
)
"""The same, where an agent or an item may have None."""

SizesLike: TypeAlias = SharesLike | ValuesLike
"""A size for each item, or for each agent and item."""

PairsLike: TypeAlias = (
    Mapping[Any, Iterable[Hashable]]
    | Iterable[Iterable[SupportsFloat]]
    | DenseArray
    | SparseArray
    | Frame
)
"""`{agent: items}`, or a boolean for each agent and item."""

GroupsLike: TypeAlias = Iterable[Iterable[Hashable]]
"""Pairs or larger groups of items."""
