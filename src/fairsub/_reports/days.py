"""Whether the items are the shifts of a roster, as far as their names tell."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from fairsub._files.ranges import WEEKDAYS

_FEWEST_DAYS, _LEAST_DATED = 3, 0.8
"""A roster has this many days, and this share of its items name one."""

_MOST_ITEMS = 50_000

_WEEKDAY = (
    "|".join(f"{name[:3]}(?:{name[3:]})?" for name in WEEKDAYS)
    + "|tues|thurs?|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    + "|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche"
    + "|lunes|martes|miércoles|jueves|viernes|sábado|domingo"
)
_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_NUMBER = r"\d\d?(?:st|nd|rd|th)?(?![:.\-–]\d| ?[ap]m\b| [-–] \d)"
"""The number of a day, which must not be the start of a time."""
_YEAR = r"(?:,?[ -](?:19|20)\d\d)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?/\d\d?|\d\d?\.\d\d?\.",
    rf"{_NUMBER}\.?[ -]?(?:{_MONTH}){_YEAR}|(?:{_MONTH})\.?[ -]?{_NUMBER}{_YEAR}",
    rf"(?:{_WEEKDAY})(?:\.?[ _-]?{_NUMBER}(?![/.]|[ -]?(?:{_MONTH})\b))?",
    r"(?:day|d|week|wk|w)[ _-]?\d{1,3}",
)
_PART = rf"(?:{'|'.join(_DAY)})(?:(?![^\W_])|(?=T\d\d:))"
_DATE = re.compile(rf"(?<![^\W_]){_PART}(?:[\s,._-]+{_PART})*", re.IGNORECASE)
_CODE = re.compile(r"[dw][ _-]?\d+", re.IGNORECASE)
_WEEK = re.compile(r"(?:week|wk|w)[ _-]?\d+", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d")


class Shift(NamedTuple):
    day: str
    name: str
    """The rest of the item's label, which may be empty."""


def shifts_in(items: Sequence[Any], *, chores: bool) -> dict[int, Shift]:
    """The day and shift of each item that names a day, by index. Empty if this is no roster."""
    if len(items) > _MOST_ITEMS:
        return {}
    found = {item: shift for item, label in enumerate(items) if (shift := _shift(label))}
    days = {shift.day for shift in found.values()}
    if len(days) < _FEWEST_DAYS or len(found) < _LEAST_DATED * len(items):
        return {}
    # Goods that are called D1, D2 and so on may as well be desks.
    is_doubtful = len(days) == len(found) and all(_CODE.fullmatch(day) for day in days)
    return {} if is_doubtful and not chores else found


def _shift(label: Any) -> Shift | None:
    text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    match = _DATE.search(text)
    if match is None:
        return None
    after = re.sub(r"^T(?=\d\d:)", "", text[match.end() :])
    name = " ".join(part.strip(" ,_-–:/|()") for part in (text[: match.start()], after)).strip()
    name = re.sub(r"(\d\d:\d\d):00\b", r"\1", name.removeprefix("00:00:00").strip())
    return Shift(_with_weekday(match[0]), name)


def _with_weekday(day: str) -> str:
    known = _date_in(day) if _ISO.fullmatch(day) else None
    return day if known is None else f"{known:%a} {day}"


def _date_in(day: str) -> date | None:
    if match := _ISO.search(day):
        with suppress(ValueError):
            return date.fromisoformat(match[0])
    return None


def heading(day: str) -> str:
    """Short enough for a narrow column."""
    known = _date_in(day)
    return day if known is None else f"{known:%a} {known.day} {known:%b}"


def span(days: list[str]) -> str:
    """The full dates of a run of days, if their headings leave out the year."""
    ends = dict.fromkeys(map(_date_in, (days[0], days[-1])))
    return "" if None in ends else " to ".join(map(str, ends))


def period(shifts: dict[int, Shift]) -> str:
    """What a column of the roster stands for."""
    return "week" if all(_WEEK.fullmatch(shift.day) for shift in shifts.values()) else "day"


def weeks(shifts: dict[int, Shift]) -> list[list[str]]:
    """The days in runs of seven, or of five or six where the week has no more."""
    days = list(dict.fromkeys(shift.day for shift in shifts.values()))
    if all(_ISO.search(day) for day in days):
        days.sort(key=_ISO.findall)
    named = (re.search(rf"\b(?:{_WEEKDAY})(?![a-z])", day.lower()) for day in days)
    length = len({match[0] for match in named if match})
    length = length if length in (5, 6) else 7
    return [days[first : first + length] for first in range(0, len(days), length)]
