"""From the command line's words to an instance."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any

import typer

from fairsub._cli import words
from fairsub._cli.output import say
from fairsub._errors import InputError
from fairsub._files.building import constrained, with_more
from fairsub._files.options import FORBIDDEN, Options
from fairsub._files.patterns import quota_in
from fairsub._files.reading import read_with
from fairsub._files.source import bytes_of, decode, name_of, naming, parse_json
from fairsub._valuations.additive import Additive, MatrixContents, additive_of
from fairsub._valuations.kinds import KINDS, SETTINGS

_COUNTS = ("copies", "min_copies", "capacities", "minimums")
_PAIRS = {"forbid": "forbidden", "allow": "allowed", "assign": "assigned"}


def _reading(help: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *flags, help=help, metavar=metavar, show_default=False, rich_help_panel="Reading the file"
    )


def _limit(help: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *flags,
        help=help,
        metavar=metavar,
        show_default=False,
        rich_help_panel="Shares and constraints, which may be repeated",
    )


@dataclass
class Source:
    """The file and its options, which every command shares."""

    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The values, or - for standard input.")
    ]
    chores: Annotated[bool, _reading("The numbers are costs.", "--chores")] = False
    scores: Annotated[
        list[str] | None,
        _reading("What each rank or bid is worth: 3,1,0 or yes=3,no=0.", metavar="LIST"),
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
    shares: Annotated[
        list[str] | None,
        _limit("Unequal shares: 2,1,1 or 1/2,1/4,1/4 or 50%,25%,25% or Ann=2.", metavar="LIST"),
    ] = None
    copies: Annotated[
        list[str] | None,
        _limit("Copies of each item: 3, or 2,1,2, or 3,lamp=2, or a .npy file.", metavar="COUNTS"),
    ] = None
    min_copies: Annotated[
        list[str] | None,
        _limit("The fewest copies to hand out; --copies is then the most.", metavar="COUNTS"),
    ] = None
    capacities: Annotated[
        list[str] | None,
        _limit("The most items for each agent, written like --copies.", metavar="COUNTS"),
    ] = None
    minimums: Annotated[
        list[str] | None, _limit("The fewest items for each agent.", metavar="COUNTS")
    ] = None
    forbid: Annotated[
        list[str] | None,
        _limit("A pair that is ruled out. A * matches any text.", metavar="AGENT:ITEM"),
    ] = None
    allow: Annotated[
        list[str] | None,
        _limit("A usable pair. All others are then ruled out.", metavar="AGENT:ITEM"),
    ] = None
    assign: Annotated[
        list[str] | None, _limit("A pair that is fixed beforehand.", metavar="AGENT:ITEM")
    ] = None
    clash: Annotated[
        list[str] | None, _limit("Items that nobody may hold together.", metavar="ITEM:ITEM")
    ] = None
    quota: Annotated[
        list[str] | None,
        _limit("As in 'Sat*,Sun* <= 2', or 'Thesis* = 1-3 for Ann,Bo together'.", metavar="RULE"),
    ] = None
    complete: Annotated[
        bool | None, _limit("Whether every item must be given out.", "--complete/--partial")
    ] = None
    constraints: Annotated[
        list[str] | None, _limit("A JSON file with any of these limits.", metavar="FILE")
    ] = None

    def files(self) -> list[str | None]:
        """All that may name a file to read."""
        counts = (text for name in (*_COUNTS, "shares") for text in getattr(self, name) or ())
        return [self.file, *(self.constraints or ()), *counts]

    def read(self) -> Additive:
        shared = {f.name: getattr(self, f.name) for f in fields(Options) if hasattr(self, f.name)}
        shared["scores"] = words.scores("--scores", self.scores) if self.scores else None
        if self.blank not in (None, FORBIDDEN):
            shared["blank"] = words.number("--blank", self.blank)
        options = Options(**shared)
        inner = read_with(self.file, self.input_format, options)
        for note in options.notes:
            say("note", f"{name_of(self.file)}: {note}")
        for k, path in enumerate(self.constraints or ()):
            inner = _constrained_by_file(inner, path, with_more if k else constrained)
        instance = additive_of(with_more(inner, self._limits(inner)))
        return instance.normalized() if self.normalize else instance

    def _limits(self, inner: MatrixContents) -> dict[str, Any]:
        limits: dict[str, Any] = {} if self.complete is None else {"complete": self.complete}
        agents, items = inner.agents, inner.items
        for name in _COUNTS:
            if texts := getattr(self, name):
                labels = items if KINDS[name].keyed_by == "item" else agents
                limits[name] = words.one_each(f"--{name.replace('_', '-')}", texts, labels)
        for flag, name in _PAIRS.items():
            for agent, item in words.pairs(f"--{flag}", getattr(self, flag) or (), agents, items):
                limits.setdefault(name, {}).setdefault(agent, []).append(item)
        if self.shares:
            limits["entitlements"] = given = words.shares(self.shares, agents)
            if isinstance(given, dict) and len(given) < len(agents) and not inner.entitlements:
                say("note", "--shares: everyone who is not named has 1, that is, 100%")
        if self.clash:
            limits["clashes"] = list(words.pairs("--clash", self.clash, items, items))
        if self.quota:
            limits["quotas"] = [quota_in(text) for text in self.quota]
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


def _constrained_by_file(
    inner: MatrixContents, path: str, add: Callable[..., MatrixContents]
) -> MatrixContents:
    with naming(path):
        limits = parse_json(decode(bytes_of(path), Options()))
        if not isinstance(limits, dict) or not limits.keys() <= set(SETTINGS):
            raise InputError(f"it must be a JSON object with keys among {', '.join(SETTINGS)}")
        return add(inner, limits)
