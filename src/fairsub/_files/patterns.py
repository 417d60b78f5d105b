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


def gathers_nothing(quota: Any, items: Labels) -> bool:
    """Whether a limit with {} in its items has left each item by itself, and so limits nothing."""
    if not isinstance(quota, Mapping) or "{}" not in str(quota.get("items")):
        return False
    idle = quota.get("at_most") and not quota.get("at_least") and not quota.get("together")
    return bool(idle) and all(len(group) == 1 for group in _groups(quota["items"], items))


def matching(name: Any, labels: Labels) -> list[Any]:
    """The labels that a name stands for. One that is unknown is left for the caller to refuse."""
    return [label for label, _ in _matches(name, labels)]


def matching_any(text: str, labels: Labels) -> list[Any]:
    """The same for a list of names with commas between."""
    return [label for name in _listed(text, labels) for label in matching(name, labels)]


def _listed(text: str, labels: Labels) -> list[str]:
    whole = "," not in text or labels.written_as(text) in labels or any(_tried(text, labels))
    return [text] if whole else [name.strip() for name in text.split(",")]


def _fit(name: str, text: str) -> tuple[str, ...] | None:
    """The texts that {} stands for, if the name fits. Earlier wildcards take as much as they can.

    Each fixed part is put as far right as it goes, so nothing is ever tried twice.
    """
    first, *parts = re.split(r"(\*|\{\})", name)
    if not parts:
        return () if name == text else None
    end, taken = len(text) - len(parts[-1]), []
    if not (text.startswith(first) and text.endswith(parts[-1])):
        return None
    for wildcard, before in zip(parts[-2::-2], [*parts[-3::-2], None], strict=True):
        latest = end - (wildcard == "{}")
        start = len(first) if before is None else text.rfind(before, len(first), max(latest, 0))
        if start < 0 or latest < len(first):
            return None
        if wildcard == "{}":
            taken.append(text[start + len(before or "") : end])
        end = start
    return tuple(reversed(taken))


def _tried(name: str, labels: Labels) -> Iterator[tuple[Any, tuple[str, ...]]]:
    tried = ((label, _fit(name, str(label))) for label in labels.names)
    return ((label, texts) for label, texts in tried if texts is not None)


def _matches(name: Any, labels: Labels) -> list[tuple[Any, tuple[str, ...]]]:
    """Each label, with the texts that {} stands for in it. FIRST..LAST is a run of labels."""
    name = labels.written_as(name)
    if not isinstance(name, str) or name in labels or not re.search(r"\*|\{\}|.\.\..", name):
        return [(name, ())]
    if found := list(_tried(name, labels)):
        return _with_shared_texts(name, found) if name.count("{}") == 1 else found
    if len(ends := name.split("..")) != 2:
        raise InputError(f"no {labels.noun} matches {name!r}")
    firsts, lasts = (matching(end.strip(), labels) for end in ends)
    first, last = labels.index(firsts[0], name), labels.index(lasts[-1], name)
    if last < first:
        raise InputError(f"{name}: {lasts[-1]!r} comes before {firsts[0]!r}")
    return [(label, ()) for label in labels.names[first : last + 1]]


def _with_shared_texts(name: str, found: list[Any]) -> list[tuple[Any, tuple[str, ...]]]:
    """For "{} *", "Mon long day" goes with "Mon early", though {} could take "Mon long"."""
    texts = {text for _, (text,) in found}

    def shortest(label: Any, text: str) -> str:
        starts = (text[:k] for k in range(1, len(text)) if text[:k] in texts)
        return next((x for x in starts if _fit(name.replace("{}", x), label) is not None), text)

    return [(label, (shortest(str(label), text),)) for label, (text,) in found]


def _groups(names: Any, labels: Labels) -> list[Any]:
    names = _listed(names, labels) if isinstance(names, str) else names
    if not isinstance(names, list | tuple):
        return [names]
    groups: dict[tuple[str, ...], list[Any]] = defaultdict(list)
    for name in names:
        for label, texts in _matches(name, labels):
            groups[texts].append(label)
    shared = groups.pop((), [])
    return [shared + group for group in groups.values()] or [shared]
