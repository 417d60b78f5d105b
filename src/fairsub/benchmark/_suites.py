"""The suites by name, with their stored figures."""

import json
import os
from collections.abc import Callable
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any, cast

from fairsub._choices import SuiteName
from fairsub._errors import InputError, listing
from fairsub.benchmark._case import Case
from fairsub.benchmark._public import PUBLIC
from fairsub.benchmark._shipped import SHIPPED
from fairsub.benchmark._sources import Listed

SUITES = cast(tuple[SuiteName, ...], (*SHIPPED, *PUBLIC))
"""The names that `suite` takes."""

Folder = str | os.PathLike[str]


def suite(name: SuiteName, *, data: Folder | None = None) -> list[Case]:
    """The cases of a named suite.

    "paper", "small", "families", "many_agents", "limits", "teaching" and "general" come with
    fairsub, and their instances never change. "rcmax", "pcmax", "nsplib", "gap" and "spliddit" are
    other people's files, which are read from `data`: the set's own folder, or the one around it.

    >>> case = fairsub.benchmark.suite("paper")[1]
    >>> case.name, case.best_known, case.source
    ('one_good', -3, 'proven by trying every allocation')
    """
    return [case for case, _ in _with_figures(name, data)]


def sources(name: str, data: Folder | None) -> list[tuple[Case, Callable[..., Any]]]:
    """Each case whose figure we store, with the rule that found that figure."""
    return [(case, source.rule) for case, source in _with_figures(name, data) if source]


def _with_figures(name: str, data: Folder | None) -> Listed:
    listed = _listed(name, data)
    figures = json.loads(resources.files(__package__).joinpath("best_known.json").read_text())
    for case, source in listed:
        best = figures.get(name, {}).get(case.name)
        if source is None or best is None:
            yield case, None
        else:
            yield replace(case, best_known=best, source=source.wording), source


def _listed(name: str, data: Folder | None) -> Listed:
    if name not in SUITES:
        raise InputError(f"there is no suite {name!r}; choose from {listing(SUITES, 20)}")
    if name in SHIPPED:
        return SHIPPED[name]()
    if not isinstance(data, str | os.PathLike):
        raise InputError(
            f"the files of {name!r} do not come with fairsub, so give their folder as data "
            "(--data on the command line). The manual's page on experiments says where they are"
        )
    if not (folder := Path(data)).is_dir():
        raise InputError(f"data: there is no folder {folder}")
    return PUBLIC[name](folder / name if (folder / name).is_dir() else folder)
