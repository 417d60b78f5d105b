"""What the readers say back, and how an option is spelt in the command and in Python."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fairsub._errors import listing
from fairsub._files.options import FORBIDDEN, KEYWORDS

_MOST_NOTES, _MOST_PLACES = 30, 12

_FLAGS = {"entitlements": "shares", "format": "input-format", "forbidden": "forbid"}
_FLAGS |= {"allowed": "allow", "assigned": "assign", "quotas": "quota", "linked": "link"}
"""The flags that are not named after their keywords."""
_SWITCHES = "chores|ranks|agents-in-columns|verbatim|(?:no-)?(?:header|names)"
_PROSE = "and|or|can|changes|do|does|gives|has|is|keeps|leaves"
"""The words that follow a flag in a sentence without being its value."""
_VALUE = rf"""(?!(?:{_PROSE}) )(?:(?:'[^']*'|"'")+|[.,](?!\S)|[.,](?=\))|[^\s;)]*[^\s;).,])"""
_OPTION = re.compile(
    rf"(?<![^\s(])--(?:(?P<switch>{_SWITCHES})(?![\w-])"
    rf"|(?P<flag>[a-z][a-z-]*)(?P<values>[ =]{_VALUE}(?: --(?P=flag) {_VALUE})*)?)"
)


class Note(NamedTuple):
    """A remark on one place in a file. Notes that say the same are printed as one line."""

    place: str
    text: str
    remedy: str = ""
    """The option that changes it. {} stands for an `--ignore` of each `name`."""
    name: Any = None


@dataclass
class Account:
    """What reading a file came to, besides its values."""

    notes: list[Note | str] = field(default_factory=list)
    pins: dict[str, Any] = field(default_factory=dict)
    """Options that state what had to be guessed or assumed, by their keywords."""
    roles: list[str] = field(default_factory=list)
    """For a table, a line on each role that its columns and rows have."""
    currency: str = ""
    items_first: bool = False
    """Whether a long table has its items before its agents."""
    refusal: Any = None
    """The number that stands for the answer "no", if the table has it and no scores were given."""
    choices: dict[str, Any] = field(default_factory=dict)
    """If the values are ranks or words: the name of each, and the score that it was given."""
    terms: dict[str, Any] = field(default_factory=dict)
    """What the files say for the arguments of `settle`."""

    def add(self, other: "Account") -> None:
        self.notes += other.notes
        self.pins |= other.pins
        self.currency = other.currency or self.currency
        self.refusal = other.refusal
        self.choices = other.choices or self.choices

    def lines(self) -> list[str]:
        """The notes, with like ones gathered."""
        groups: dict[Any, list[Note | str]] = {}
        for note in dict.fromkeys(self.notes):
            groups.setdefault(note[1:3] if isinstance(note, Note) else note, []).append(note)
        lines = [key if isinstance(key, str) else _gathered(like) for key, like in groups.items()]
        if len(lines) <= _MOST_NOTES:
            return lines
        more = len(lines) - _MOST_NOTES + 1
        return [*lines[: _MOST_NOTES - 2], f"and {more:,} more notes", lines[-1]]


def _gathered(notes: list[Any]) -> str:
    first, *others = notes
    line = f"{first.place} {first.text}"
    if others:
        line += f"; likewise {listing((note.place for note in others), _MOST_PLACES, str)}"
    names = [note.name for note in notes[: _MOST_PLACES + 1]]
    remedy = first.remedy if first.name is None else first.remedy.replace("{}", spelt(ignore=names))
    return f"{line} ({remedy})" if remedy else line


def flag_of(keyword: str) -> str:
    return "--" + _FLAGS.get(keyword, keyword.replace("_", "-"))


def spelt(**options: Any) -> str:
    """Keyword arguments of `read` as the command takes them, quoted for a shell."""
    words = []
    for keyword, value in options.items():
        flag = flag_of(keyword)
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        elif keyword == "scores":
            named = isinstance(value, Mapping)
            entries = (f"{word}={x}" for word, x in value.items()) if named else map(str, value)
            words.append(_with_value(flag, ",".join(entries)))
        else:
            words += (_with_value(flag, x) for x in (value if isinstance(value, list) else [value]))
    return " ".join(words)


def _with_value(flag: str, value: Any) -> str:
    text = str(value)
    looks_like_prose = re.fullmatch(rf"{_PROSE}|[\w.,]+[.,]", text)
    return f"{flag} '{text}'" if looks_like_prose else f"{flag} {shlex.quote(text)}"


def with_keywords(message: str) -> str:
    """A message for a caller of `read`: `--totals drop` becomes `totals='drop'`."""
    return _OPTION.sub(_as_keyword, message)


def _as_keyword(option: re.Match[str]) -> str:
    if switch := option["switch"]:
        return f"{switch.removeprefix('no-').replace('-', '_')}={not switch.startswith('no-')}"
    keyword = next((x for x in KEYWORDS if flag_of(x) == f"--{option['flag']}"), None)
    if keyword is None:
        return option[0]
    if not option["values"]:
        return keyword if option.string.startswith(":", option.end()) else f"`{keyword}`"
    try:
        values = shlex.split(option["values"][1:])[::2]
    except ValueError:  # A cell of the file only looked like an option.
        return option[0]
    if keyword == "scores":
        return f"scores={_scores_in_python(values[0].split(','))}"
    if len(values) > 1:
        return f"{keyword}={values!r}"
    return f"{keyword}={_in_python(values[0], number=keyword == 'blank' or 'column' in keyword)}"


def _scores_in_python(entries: Iterable[str]) -> str:
    pairs = [entry.rpartition("=") for entry in entries]
    if not pairs[0][1]:
        return f"[{', '.join(_in_python(score) for _, _, score in pairs)}]"
    return f"{{{', '.join(f'{word!r}: {_in_python(score)}' for word, _, score in pairs)}}}"


def _in_python(text: str, *, number: bool = True) -> str:
    bare = number and text != FORBIDDEN and re.fullmatch("NUMBER|-?[0-9.]+", text)
    return text if bare else repr(text)
