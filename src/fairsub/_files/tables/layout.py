"""What each row and column of a table is for. `detect` makes a layout, and `extract` obeys it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

from fairsub._files.notes import Note
from fairsub._files.options import ReadOptions
from fairsub._files.tables.exports import Export


class Role(StrEnum):
    """The values are what `fairsub inspect` prints."""

    HEADER = "Headings"
    AGENT = "Agents"
    ITEM = "Items"
    VALUE = "Values"
    FALLBACK = "Values where there is no other"
    CONFLICT = "Conflicts"
    LIST = "Lists of items"
    MARK = "Ticks"
    SETTING = "Limits and shares"
    BOOKKEEPING = "Left out as the export's own"
    TOTAL = "Left out as totals"
    REPEAT = "Left out as repeats"
    REMARK = "Left out as remarks"
    UNUSED = "Left out"


class RoleGiven(NamedTuple):
    """A row or a column."""

    role: Role
    reason: Note | None = None
    """Why it has the role, unless the caller said so or it is plain to see."""
    argument: str = ""
    """For a setting, the argument of `Additive` that it gives."""


@dataclass(frozen=True)
class Layout:
    """Rows and columns are numbered as in the file, from 1.

    Attributes:
        options: The caller's, together with what the table implies. `layout` is always set.
        columns: Every column that is not empty. Those of one role are in the order of reading.
        rows: Every row that does not simply hold values.
        titles: The heading of each column, or nothing if there is no header.
        export: The program whose way of writing values applies.
        doubts: The notes that are not the reason for a role.
    """

    options: ReadOptions
    columns: Mapping[int, RoleGiven]
    rows: Mapping[int, RoleGiven]
    titles: Mapping[int, Any]
    export: Export | None = None
    doubts: tuple[Note | str, ...] = ()

    def having(self, *roles: Role) -> list[int]:
        return [number for role in roles for number in self._by_role.get(role, ())]

    @cached_property
    def _by_role(self) -> dict[Role, list[int]]:
        found: dict[Role, list[int]] = {}
        for number, part in self.columns.items():
            found.setdefault(part.role, []).append(number)
        return found

    @property
    def notes(self) -> list[Note | str]:
        parts = (*self.rows.values(), *self.columns.values())
        return [*(part.reason for part in parts if part.reason), *self.doubts]

    @cached_property
    def key(self) -> Any:
        """Layouts with equal keys pick the same cells."""
        return list(self.columns.items()), list(self.rows.items()), self.options.ranks
