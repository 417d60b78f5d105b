"""How an allocation differs from an earlier one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fairsub._errors import in_a_list, listing
from fairsub._files.results.labels import stored_label
from fairsub._results.result import Result

_MOST_LISTED = 200


class Change(NamedTuple):
    agent: Any
    loses: list[Any]
    gains: list[Any]

    def stored(self) -> dict[str, Any]:
        loses, gains = (list(map(stored_label, items)) for items in (self.loses, self.gains))
        return {"agent": stored_label(self.agent), "loses": loses, "gains": gains}

    def __str__(self) -> str:
        parts = (("loses", self.loses), ("gains", self.gains))
        told = (
            f"{verb} {listing(items, _MOST_LISTED, in_a_list)}" for verb, items in parts if items
        )
        return f"{self.agent} {' and '.join(told)}"


def changes_since(earlier: Mapping[Any, list[Any]], result: Result) -> list[Change]:
    """One for each agent whose bundle is not what it was."""
    changes = []
    for agent, bundle in result.bundles.items():
        before, after = dict.fromkeys(earlier.get(agent, ())), set(bundle)
        loses, gains = [e for e in before if e not in after], [e for e in bundle if e not in before]
        if loses or gains:
            changes.append(Change(agent, loses, gains))
    return changes
