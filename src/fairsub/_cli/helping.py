"""How the help texts and the shell's completion are made."""

from collections.abc import Callable, Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup


def _plain_flags(parameters: list[Any]) -> list[Any]:
    """Typer would print a type beside each flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_flags(super().get_params(ctx))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_flags(super().get_params(ctx))


def one_of(names: Iterable[str]) -> Callable[[str], list[str]]:
    return lambda incomplete: [name for name in names if name.startswith(incomplete)]
