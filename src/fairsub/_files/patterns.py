"""Names with wildcards, and quotas as people write them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from fairsub._errors import InputError
from fairsub._valuations.labels import Labels
from fairsub._valuations.quotas import Quota

_LINE = re.compile(
    r"(?P<items>.*\S)\s*(?:(?P<sign><=|>=)|(?<![<>])=)\s*(?P<count>[0-9]+)"
    r"(?:\s*(?:-|\.\.)\s*(?P<most>[0-9]+))?"
    r"(?:\s+for\s+(?P<agents>.+?))?(?P<together>\s+together)?\s*"
)


def quota_in(text: str) -> dict[str, Any]:
    """From ITEMS <= N, >= N, = N or = N-M, which "for AGENTS" and "together" may follow."""
    line = _LINE.fullmatch(text)
    if line is None or (line["sign"] and line["most"]):
        raise InputError(
            f"--quota: {text!r} is not like 'Sat*,Sun* <= 2', 'Night* = 2-4 for Ann,Bo' or "
            "'Thesis* >= 1 together'"
        )
    count = int(line["count"])
    return {
        "items": line["items"].strip(),
        "at_least": 0 if line["sign"] == "<=" else count,
        "at_most": None if line["sign"] == ">=" else int(line["most"] or count),
        "agents": line["agents"],
        "together": bool(line["together"]),
    }


def expanded(quotas: Any, agents: Labels, items: Labels) -> Iterator[Any]:
    """A * in a name stands for any text. So does {}, with a quota for each text it matches."""
    for quota in quotas if isinstance(quotas, list | tuple) else [quotas]:
        quota = asdict(quota) if isinstance(quota, Quota) else quota
        if not isinstance(quota, Mapping) or "items" not in quota:
            yield quota  # `Additive` says what is wrong with it.
            continue
        who = quota.get("agents")
        for group in [None] if who is None else _groups(who, agents):
            yield from (
                {**quota, "items": each, "agents": group} for each in _groups(quota["items"], items)
            )


def matching(name: Any, labels: Labels) -> list[Any]:
    """The labels that a name stands for. One that is unknown is left for the caller to refuse."""
    return [label for label, _ in _matches(name, labels)]


def _matches(name: Any, labels: Labels) -> list[tuple[Any, tuple[str, ...]]]:
    """Each label, with the texts that {} stands for in it."""
    name = labels.written_as(name)
    if not isinstance(name, str) or name in labels or not re.search(r"\*|\{\}", name):
        return [(name, ())]
    pattern = re.compile(re.escape(name).replace(r"\*", ".*").replace(r"\{\}", "(.+)"), re.S)
    tried = ((label, pattern.fullmatch(str(label))) for label in labels.names)
    found = [(label, match.groups()) for label, match in tried if match]
    if not found:
        raise InputError(f"no {labels.noun} matches {name!r}")
    return found


def _groups(names: Any, labels: Labels) -> list[Any]:
    if isinstance(names, str):
        whole = labels.written_as(names) in labels
        names = [names] if whole else [name.strip() for name in names.split(",")]
    if not isinstance(names, list | tuple):
        return [names]
    groups: dict[tuple[str, ...], list[Any]] = defaultdict(list)
    for name in names:
        for label, texts in _matches(name, labels):
            groups[texts].append(label)
    shared = groups.pop((), [])
    return [shared + group for group in groups.values()] or [shared]
