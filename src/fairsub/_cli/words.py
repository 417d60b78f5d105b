"""The numbers, lists and pairs that people type after a flag."""

import os
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from fairsub._errors import InputError
from fairsub._files.formats.npy import read_npy
from fairsub._files.patterns import matching
from fairsub._files.source import naming
from fairsub._files.tables.numerals import numeral
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Number, show


def number(option: str, text: Any) -> Number:
    found = None if "," in text else numeral(text.strip())
    if found is None or "." not in found.readings:
        raise InputError(f"{option}: {text!r} is not a number like 1250 or 12.5, without commas")
    return found.readings["."]


def scores(option: str, text: str) -> list[Number] | dict[str, Number]:
    """From "1,2,3" or "a=1,b=2"."""
    entries = [entry.rpartition("=") for entry in text.split(",")]
    if all(equals for _, equals, _ in entries):
        return {name.strip(): number(option, value) for name, _, value in entries}
    return [number(option, "".join(entry)) for entry in entries]


def one_each(option: str, texts: Iterable[str], labels: Labels) -> Any:
    """From "3", "2,1,2" or a .npy file, with any exceptions such as "lamp=2"."""
    usual: list[Number] = []
    named: dict[Any, Number] = {}
    for text in texts:
        listed, exceptions = _entries(option, text)
        if usual and listed and listed != usual:
            raise InputError(f"{option} is given twice, with different numbers; give it once")
        usual = usual or listed
        for name, value in exceptions:
            for label in matching(name, labels):
                if named.setdefault(label, value) != value:
                    raise InputError(
                        f"{option}: {labels.noun} {label!r} is given both {show(named[label])} "
                        f"and {show(value)}"
                    )
    if not named:
        return usual[0] if len(usual) == 1 else usual
    if len(usual) not in (0, 1, len(labels)):
        return usual  # `Additive` says what is wrong with it.
    return dict(zip(labels.names, usual * len(labels), strict=False)) | named


def _entries(option: str, text: str) -> tuple[list[Number], list[tuple[str, Number]]]:
    if text.endswith(".npy") or (os.path.isfile(text) and numeral(text) is None):
        with naming(text):
            return read_npy(text, 1).tolist(), []
    entries = [entry.rpartition("=") for entry in text.split(",")]
    return (
        [number(option, value) for _, equals, value in entries if not equals],
        [(name.strip(), number(option, value)) for name, equals, value in entries if equals],
    )


def pairs(
    option: str, texts: Iterable[str], left: Labels, right: Labels
) -> Iterator[tuple[Any, Any]]:
    """From "A:B". Names may hold colons too, so each is tried."""
    for text in texts:
        cuts = [(text[:k].strip(), text[k + 1 :].strip()) for k, c in enumerate(text) if c == ":"]
        if not cuts:
            raise InputError(f"{option}: {text!r} is not of the form {left.noun}:{right.noun}")
        a, b = max(
            cuts,
            key=lambda cut: (left.written_as(cut[0]) in left) + (right.written_as(cut[1]) in right),
        )
        yield from product(matching(a, left), matching(b, right))
