"""Constraints and shares that are given as the name of a file, or of a column of the values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fairsub._errors import InputError
from fairsub._files.building import constrained, with_more
from fairsub._files.formats.npy import read_npy
from fairsub._files.lines import Other
from fairsub._files.notes import Account
from fairsub._files.options import Options, word_of
from fairsub._files.patterns import gathers_nothing
from fairsub._files.side_tables import SideTable, as_file
from fairsub._files.source import naming, parse_json
from fairsub._files.tables.columns import noun_of
from fairsub._files.tables.headings import LIMITS, heading
from fairsub._valuations.additive import MatrixContents
from fairsub._valuations.kinds import SETTINGS

NUMBERS = ("copies", "min_copies", "capacities", "minimums", "entitlements")
PAIRS = ("forbidden", "allowed", "assigned")


class Settings:
    """It is told of files and columns before the values are read, and applies them afterwards."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self._aside: dict[str, str] = {}
        self._listed: dict[str, list[str]] = {}
        self._files: list[tuple[str | None, Any, SideTable | Other, str | None]] = []

    def takes(self, argument: str, given: Any) -> bool:
        """Whether this names a file or a column, which is then taken care of."""
        if argument not in NUMBERS + PAIRS:
            return False
        if place := as_file(given):
            self.add_file(*place, argument)
            return True
        if argument in NUMBERS and isinstance(given, str):
            self._aside[argument] = given
            return True
        return False

    def add_file(self, path: Any, column: str | None = None, argument: str | None = None) -> None:
        """Without an `argument`, the file itself says what it sets."""
        found = SideTable.read(path)
        self._files.append((argument, path, found, column))
        if isinstance(found, SideTable) and argument not in PAIRS:
            headed = any(_is_limit(title) for title in found.grid.rows[0])
            noun = noun_of(argument) if argument else found.noun() if headed else None
            self._listed.setdefault(noun or "", []).extend(found.names())

    def told(self, options: Options) -> Options:
        """The options, with the columns to set aside and the names that second tables list."""
        return replace(options, aside=self._aside, listed=self._listed)

    def applied_to(self, inner: MatrixContents) -> MatrixContents:
        for k, (argument, path, found, column) in enumerate(self._files):
            limits = self._limits(inner, argument, path, found, column)
            replaces = k == 0 and argument is None and isinstance(found, Other)
            with naming(path):
                inner = (constrained if replaces else with_more)(
                    inner, self.with_groups(limits, inner)
                )
        return inner

    def _limits(
        self,
        inner: MatrixContents,
        argument: str | None,
        path: Any,
        found: SideTable | Other,
        column: str | None,
    ) -> Mapping[str, Any]:
        if isinstance(found, SideTable):
            if argument is None:
                return found.settings(inner, self.account)
            if argument in PAIRS:
                return found.pairs(inner, self.account, argument)
            labels = inner.items if noun_of(argument) == "item" else inner.agents
            return {argument: found.numbers(argument, column, labels)}
        with naming(path):
            if found.format == "npy" and argument is not None:
                return {argument: read_npy(found.content, 1 + (argument in PAIRS)).tolist()}
            document = parse_json(found.content) if found.format == "json" else None
            if argument is not None and document is not None:
                return {argument: document}
            if not isinstance(document, dict) or not document.keys() <= set(SETTINGS):
                raise InputError(
                    f"it must be a table, or a JSON object with keys among {', '.join(SETTINGS)}"
                )
            return document

    def with_groups(self, limits: Mapping[str, Any], inner: MatrixContents) -> Mapping[str, Any]:
        """A quota may name a COLUMN of a second table, for one quota an entry, or COLUMN=ENTRY."""
        tables = [found for _, _, found, _ in self._files if isinstance(found, SideTable)]
        if not isinstance(limits.get("quotas"), list | tuple):
            return limits
        for idle in (x for x in limits["quotas"] if gathers_nothing(x, inner.items)):
            self.account.notes.append(
                f"the quotas on {idle['items']!r} can limit nothing, as each counts just one item"
            )
        columns = {
            title: groups for table in tables for title, groups in table.groups(inner.items).items()
        }
        quotas = []
        for quota in limits["quotas"]:
            items = quota.get("items") if isinstance(quota, Mapping) else None
            title, _, entry = (
                map(word_of, items.partition("="))
                if isinstance(items, str) and items not in inner.items
                else ("", "", "")
            )
            groups = [
                group for word, group in columns.get(title, {}).items() if entry in ("", word)
            ]
            quotas += [{**quota, "items": group} for group in groups] or [quota]
        return {**limits, "quotas": quotas}


def _is_limit(title: Any) -> bool:
    return any(words.fullmatch(heading(title)) for words in LIMITS.values())
