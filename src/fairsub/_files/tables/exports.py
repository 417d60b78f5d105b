"""What is known about the files that other programs export."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Export:
    """Headings and patterns are in lower case. An export is known by any one of its three signs."""

    name: str
    headings: tuple[str, ...] = ()
    """A sign: patterns that each match one of its headings."""
    line: str | None = None
    """A sign, where it has no header: a pattern for each row, with tabs between the cells."""
    bids: Mapping[str, str] = field(default_factory=dict)
    """A sign: its words for our bids."""
    long: tuple[str | int, str | int, str | int] | None = None
    """If it is a long table, its columns of agents, items and values."""
    blank: int | None = None
    """What it means by giving no value."""
    liking: bool = False
    """Whether its numbers always say how much an item is wanted."""
    bookkeeping: str | None = None
    """If it is a form, a pattern for the headings that are not answers."""
    footer: tuple[str, ...] = ()
    """The names of a last row that is not an agent."""


_TIMESTAMP = "timestamp|zeitstempel|horodateur|horodatage|marca temporal|tijdstempel"

EXPORTS = (
    Export(
        "EasyChair", ("member #", "submission #", "bid"), long=("member #", "submission #", "bid")
    ),
    Export("EasyChair", line=r"[0-9]+\t\D+\t[0-9]+\t(?:yes|maybe|no|conflict)", long=(1, 3, 4)),
    Export(
        "HotCRP",
        ("paper", "email", "preference"),
        long=("email", "paper", "preference"),
        blank=0,
        liking=True,
    ),
    Export("OpenReview", line=r"[^\t~@]+\t(?:~[^\t]+[0-9]|[^\t]+@[^\t]+)\t[^\t]+", long=(2, 1, 3)),
    Export("Google Forms", (_TIMESTAMP,), bookkeeping=f"{_TIMESTAMP}|username|score|total score"),
    Export(
        "Microsoft Forms",
        ("start time", "completion time"),
        bookkeeping="id|start time|completion time|last modified time|language|total points"
        "|quiz feedback|(?:points|feedback) - .*",
    ),
    Export(
        "Doodle",
        bids={
            "ok": "yes",
            "(ok)": "maybe",
            "(yes)": "maybe",
            "if need be": "maybe",
            "?": "no answer",
        },
        footer=("count", "anzahl", "nombre"),
    ),
    Export(
        "Framadate",
        bids={"ifneedbe": "maybe", "under reserve": "maybe", "unknown": "no answer"}
        | {"oui": "yes", "si nécessaire": "maybe", "non": "no", "wenn nötig": "maybe"},
    ),
)
