"""How a message spells an option: as a flag of the command, or as a keyword of `read`.

A reader names an option by its keyword and its value. It never writes a flag itself, so no message
has to be edited afterwards, and text that is quoted from a file stays as it is.
"""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_FLAGS = {
    "entitlements": "shares",
    "format": "input-format",
    "forbidden": "forbid",
    "allowed": "allow",
    "assigned": "assign",
    "quotas": "quota",
    "linked": "link",
}
"""The flags that are not named after their keywords."""

_FOR_PYTHON = ContextVar("for_python", default=False)


class Placeholder(str):
    """A word such as NUMBER, which stands for a value and so is never quoted."""

    def __repr__(self) -> str:
        return str(self)


@contextmanager
def for_python() -> Iterator[None]:
    """Within this block, messages are for a caller of `read`."""
    token = _FOR_PYTHON.set(True)
    try:
        yield
    finally:
        _FOR_PYTHON.reset(token)


def flag_of(keyword: str) -> str:
    return "--" + _FLAGS.get(keyword, keyword.replace("_", "-"))


def option_name(keyword: str) -> str:
    """The option's name, to stand before a colon at the start of a message."""
    return keyword if _FOR_PYTHON.get() else flag_of(keyword)


def mentioned(keyword: str) -> str:
    """The option's name, to stand within a sentence."""
    return f"`{keyword}`" if _FOR_PYTHON.get() else flag_of(keyword)


def spelt(**options: Any) -> str:
    """Options with their values, as they would be typed in Python or in a shell."""
    spell = _as_keyword if _FOR_PYTHON.get() else _as_flags
    return " ".join(spell(keyword, value) for keyword, value in options.items())


def _as_keyword(keyword: str, value: Any) -> str:
    if keyword != "scores" and isinstance(value, list) and len(value) == 1:
        value = value[0]
    return f"{keyword}={value!r}"


def _as_flags(keyword: str, value: Any) -> str:
    flag = flag_of(keyword)
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    if keyword == "scores" and isinstance(value, Mapping):
        value = ",".join(f"{word}={score}" for word, score in value.items())
    elif keyword == "scores":
        value = ",".join(map(str, value))
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{flag} {_quoted(str(each))}" for each in values)


def _quoted(text: str) -> str:
    """A full stop or a comma at the end is quoted too, or it would look like the sentence's own."""
    quoted = shlex.quote(text)
    if quoted == text and len(text) > 1 and text.endswith((".", ",")):
        return f"'{text}'"
    return quoted
