"""Lists of names that people type, in which FIRST..LAST stands for all the names between."""

import csv
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from string import ascii_lowercase

from fairsub._errors import InputError
from fairsub._files.limits import require_size

_LONGEST = 10_000
"""The most names that one range may stand for."""

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = "january february march april may june july august september october november december"
_SERIES = [
    [name[:length] for name in names]
    for names in (WEEKDAYS, _MONTHS.split(), ascii_lowercase)
    for length in (3, None)
]


def split_names(text: str) -> list[str]:
    """Commas separate the names, and double quotes keep one whole."""
    [names] = csv.reader([" ".join(text.splitlines())], skipinitialspace=True)
    return [name.strip() for name in names if name.strip()]


def with_ranges(names: Iterable[str], known: Sequence[str] = ()) -> list[str]:
    """The names with each range spelt out. A range between two `known` names runs along those."""
    found = []
    for name in names:
        ends = re.fullmatch(r"(.*?[^.\s]\.??) ?\.\. ?([^.\s].*)", name) if ".." in name else None
        if ends is None or name in known:
            found.append(name)
            continue
        first, last = ends.groups()
        if first in known and last in known:
            run = list(known[known.index(first) : known.index(last) + 1])
        else:
            run = _words(first, last) or _numbered(first, last)
        if not run:
            raise InputError(
                f"the range {name!r:.80} cannot be counted; write it like D1..D14, Mon..Fri or "
                f"2031-03-01..2031-03-14, with the earlier end first and at most {_LONGEST:,} names"
            )
        found += run
        require_size(1, len(found))
    return found


def _words(first: str, last: str) -> list[str]:
    """Weekdays and months, which go round, or letters."""
    for series in _SERIES:
        if first.lower() in series and last.lower() in series:
            start, end = series.index(first.lower()), series.index(last.lower())
            if end < start and len(first) > 1:
                end += len(series)
            case = str.upper if first.isupper() else str.title if first.istitle() else str.lower
            return [case(name) for name in (series * 2)[start : end + 1]]
    return []


def _numbered(first: str, last: str) -> list[str]:
    """The ends must differ only in one number, or be dates."""
    starts, ends = (re.split("([0-9]{1,9})", name) for name in (first, last))
    if starts[::2] != ends[::2]:
        return []
    lows, highs = (list(map(int, parts[1::2])) for parts in (starts, ends))
    differing = [k for k, (low, high) in enumerate(zip(lows, highs, strict=True)) if low != high]
    if len(differing) == 1 and highs[(k := differing[0])] - lows[k] < _LONGEST:
        rows = [[*lows[:k], number, *lows[k + 1 :]] for number in range(lows[k], highs[k] + 1)]
    else:
        rows = _days(lows, highs) if differing else [lows]
    is_iso = re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", first)
    padded = is_iso or any(re.match("0[0-9]", part) for part in starts[1::2] + ends[1::2])
    widths = [len(part) if padded else 0 for part in starts[1::2]]

    def written(numbers: list[int]) -> str:
        parts = starts.copy()
        parts[1::2] = (str(x).zfill(width) for x, width in zip(numbers, widths, strict=True))
        return "".join(parts)

    return list(map(written, rows))


def _days(first: list[int], last: list[int]) -> list[list[int]]:
    """The days between two dates. Of the orders of day and month, the shorter span is meant."""
    spans = []
    for order in ("ymd", "dmy", "mdy") if len(first) == 3 else ("dm", "md"):
        with suppress(ValueError):
            ends = (dict(zip(order, numbers, strict=True)) for numbers in (first, last))
            start, end = (date(x.get("y", 2001), x["m"], x["d"]) for x in ends)
            if 0 <= (end - start).days < _LONGEST:
                spans.append(((end - start).days, order, start))
    if not spans:
        return []
    length, order, start = min(spans)
    days = (start + timedelta(k) for k in range(length + 1))
    return [[{"y": x.year, "m": x.month, "d": x.day}[part] for part in order] for x in days]
