"""From the command line's words to an instance."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any

import typer

from fairsub._cli.output import say
from fairsub._errors import InputError
from fairsub._files.building import constrained
from fairsub._files.formats.npy import read_npy
from fairsub._files.options import FORBIDDEN, Options
from fairsub._files.reading import read_with
from fairsub._files.source import bytes_of, decode, name_of, naming, parse_json
from fairsub._files.tables.numerals import numeral
from fairsub._valuations.additive import Additive, MatrixContents, additive_of
from fairsub._valuations.kinds import KINDS
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Number


def _reading(help: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *flags, help=help, metavar=metavar, show_default=False, rich_help_panel="Reading the file"
    )


def _limit(help: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *flags, help=help, metavar=metavar, show_default=False, rich_help_panel="Constraints"
    )


@dataclass
class Source:
    """The file and its options, which every command shares."""

    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The values, or - for standard input.")
    ]
    chores: Annotated[bool, _reading("The numbers are costs.", "--chores")] = False
    scores: Annotated[
        str | None, _reading("What each rank or bid is worth: 3,1,0 or yes=3,no=0.", metavar="LIST")
    ] = None
    blank: Annotated[
        str | None, _reading("What a blank means: a number, or forbidden.", metavar="VALUE")
    ] = None
    normalize: Annotated[bool, _reading("Rescale each agent's total to 1.", "--normalize")] = False
    agents_in_columns: Annotated[
        bool, _reading("Each column is an agent.", "--agents-in-columns")
    ] = False
    layout: Annotated[
        str | None, _reading("Long has a row for each agent and item.", metavar="wide|long")
    ] = None
    header: Annotated[bool | None, _reading("Whether the first row holds names.")] = None
    names: Annotated[bool | None, _reading("Whether the first column holds names.")] = None
    totals: Annotated[str | None, _reading("What to do with totals.", metavar="drop|keep")] = None
    decimal: Annotated[str | None, _reading("The decimal mark.", metavar=".|,")] = None
    delimiter: Annotated[str | None, _reading("What separates cells: a character, or tab.")] = None
    encoding: Annotated[str | None, _reading("The text's encoding, such as cp1250.")] = None
    sheet: Annotated[str | None, _reading("The name of a workbook's sheet.")] = None
    input_format: Annotated[
        str | None, _reading("The file's format, as an extension such as csv.")
    ] = None
    copies: Annotated[
        str | None,
        _limit("Copies of each item: 3, or 2,1,2, or lamp=2, or a .npy file.", metavar="COUNTS"),
    ] = None
    capacities: Annotated[
        str | None,
        _limit("The most items for each agent, written like --copies.", metavar="COUNTS"),
    ] = None
    forbid: Annotated[
        list[str] | None, _limit("A pair that is ruled out. May be repeated.", metavar="AGENT:ITEM")
    ] = None
    clash: Annotated[
        list[str] | None,
        _limit("Items that nobody may hold together. May be repeated.", metavar="ITEM:ITEM"),
    ] = None
    complete: Annotated[
        bool | None, _limit("Whether every item must be given out.", "--complete/--partial")
    ] = None
    constraints: Annotated[
        str | None,
        _limit(
            "A JSON file with forbidden, copies, capacities, clashes or complete.", metavar="FILE"
        ),
    ] = None

    def read(self) -> Additive:
        shared = {f.name: getattr(self, f.name) for f in fields(Options) if f.name != "notes"}
        if self.scores is not None:
            shared["scores"] = _numbers("--scores", self.scores)
        if self.blank not in (None, FORBIDDEN):
            shared["blank"] = number("--blank", self.blank)
        options = Options(**shared)
        inner = read_with(self.file, self.input_format, options)
        for note in options.notes:
            say("note", f"{name_of(self.file)}: {note}")
        if self.constraints is not None:
            inner = _constrained_by_file(inner, self.constraints)
        instance = additive_of(constrained(inner, self._limits(inner)))
        return instance.normalized() if self.normalize else instance

    def _limits(self, inner: MatrixContents) -> dict[str, Any]:
        limits: dict[str, Any] = {} if self.complete is None else {"complete": self.complete}
        for kind in ("copies", "capacities"):
            if (text := getattr(self, kind)) is not None:
                limits[kind] = _counts(f"--{kind}", text)
        for text in self.forbid or ():
            agent, item = _pair("--forbid", text, inner.agents, inner.items)
            limits.setdefault("forbidden", {}).setdefault(agent, []).append(item)
        if self.clash:
            own, items = inner.constraints.clashes, inner.items
            limits["clashes"] = [_pair("--clash", text, items, items) for text in self.clash]
            limits["clashes"] += [
                [items.names[e] for e in pair] for pair in (() if own is None else own)
            ]
        return limits


def with_source(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Source` in place of the command's first parameter."""
    shared = list(inspect.signature(Source).parameters.values())
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def spread(**given: Any) -> None:
        command(Source(**{field.name: given.pop(field.name) for field in shared}), **given)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (shared[0], *own, *shared[1:])]
    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {p.name: p.annotation for p in parameters}
    return spread


def number(option: str, text: Any) -> Number:
    found = None if "," in text else numeral(text.strip())
    if found is None or "." not in found.readings:
        raise InputError(f"{option}: {text!r} is not a number like 1250 or 12.5, without commas")
    return found.readings["."]


def _numbers(option: str, text: str) -> list[Number] | dict[str, Number]:
    """From "1,2,3" or "a=1,b=2"."""
    entries = [entry.rpartition("=") for entry in text.split(",")]
    if all(equals for _, equals, _ in entries):
        return {name.strip(): number(option, value) for name, _, value in entries}
    return [number(option, "".join(entry)) for entry in entries]


def _counts(option: str, text: str) -> Any:
    if text.endswith(".npy") or (os.path.isfile(text) and numeral(text) is None):
        with naming(text):
            return read_npy(text, 1).tolist()
    counts = _numbers(option, text)
    return counts[0] if isinstance(counts, list) and len(counts) == 1 else counts


def _pair(option: str, text: str, left: Labels, right: Labels) -> tuple[Any, Any]:
    """Names may hold colons too, so try each."""
    cuts = [k for k, character in enumerate(text) if character == ":"]
    pairs = [
        (left.written_as(text[:k].strip()), right.written_as(text[k + 1 :].strip())) for k in cuts
    ]
    if not pairs:
        raise InputError(f"{option}: {text!r} is not of the form {left.noun}:{right.noun}")
    return next(((a, b) for a, b in pairs if a in left and b in right), pairs[0])


def _constrained_by_file(inner: MatrixContents, path: str) -> MatrixContents:
    with naming(path):
        limits = parse_json(decode(bytes_of(path), Options()))
        if not isinstance(limits, dict) or not limits.keys() <= set(KINDS):
            raise InputError(f"it must be a JSON object with keys among {', '.join(KINDS)}")
        return constrained(inner, limits)
