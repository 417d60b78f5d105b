"""One rule on one case: running it, and measuring its answer ourselves."""

import copy
import importlib
import inspect
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fairsub._base.numbers import Indices
from fairsub._errors import InputError, counted
from fairsub._results.bundles import read_owner
from fairsub._results.result import MEASURES, make_result
from fairsub._rules.allocate import allocate
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.matroid_rank import MatroidRank
from fairsub._valuations.oracle import Oracle
from fairsub.benchmark._case import Case

Rule = Callable[..., Any]


class Outcome(NamedTuple):
    """The measures of one answer. With an error there are none, except perhaps the time."""

    seconds: float = math.nan
    value: float = math.nan
    subsidy: float = math.nan
    welfare: float = math.nan
    net_welfare: float = math.nan
    eq1: bool = False
    ef1: bool = False
    fair: bool = False
    """Whether it has the fairness that the case asks for."""
    error: str | None = None


def failure(error: BaseException, seconds: float = math.nan) -> Outcome:
    return Outcome(seconds, error=f"{type(error).__name__}: {error}")


def trial(rule: Rule, case: Case, time_limit: float | None, _token: object = None) -> Outcome:
    """The token tells equal tasks apart, which Dask would otherwise merge."""
    importlib.import_module("scipy.optimize")  # No rule should be charged for this import.
    options = _options(rule, case, time_limit)
    # An oracle's copy starts with an empty cache, so that no rule gains from an earlier one's work.
    instance = copy.copy(case.instance) if isinstance(case.instance, Oracle) else case.instance
    start = time.perf_counter()
    try:
        answer = rule(instance, **options)
    except (Exception, SystemExit) as error:
        return failure(error, time.perf_counter() - start)
    seconds = time.perf_counter() - start
    try:
        return _measured(case, answer, seconds)
    except Exception as error:
        return failure(error, seconds)


def _options(rule: Rule, case: Case, time_limit: float | None) -> dict[str, Any]:
    """The aim and the time limit, as far as the rule has parameters for them that are not bound."""
    offered: dict[str, Any] = {"objective": case.objective, "fairness": case.fairness}
    if time_limit is not None:
        offered["time_limit"] = time_limit
    function, bound = (rule.func, rule.keywords) if isinstance(rule, partial) else (rule, {})
    if function is allocate and case.objective == "net_welfare" and "budget" not in bound:
        del offered["objective"]  # It is the default, and the bare call suits any instance.
    try:
        names = list(inspect.signature(rule).parameters)[1:]
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return {}
    return {name: offered[name] for name in names if name in offered and name not in bound}


def _measured(case: Case, answer: Any, seconds: float) -> Outcome:
    owner = read_owner(case.instance, answer, "the answer")
    _require_complete(case.instance, owner)
    result = make_result(case.instance, "evaluate", owner)
    if (value := MEASURES[case.objective](result)) is None:
        raise InputError("the answer has no Nash welfare, since a utility is below 0")
    eq1, ef1 = result.check("eq1").holds, result.check("ef1").holds
    fair = case.fairness is None or case.fairness == "none" or result.check(case.fairness).holds
    totals = float(result.subsidy), float(result.welfare), float(result.net_welfare)
    return Outcome(seconds, float(value), *totals, eq1, ef1, fair)


def _require_complete(instance: Additive | Oracle, owner: Indices) -> None:
    """Otherwise a rule would gain by leaving chores out. Matroid ranks may have useless goods."""
    if isinstance(instance, MatroidRank):
        return
    inner = contents(instance)
    handed = np.bincount(inner.constraints.held(owner).items, minlength=len(inner.items))
    short = np.flatnonzero(handed < inner.constraints.required)
    if len(short):
        raise InputError(
            f"the answer: {inner.items.describe(short[0])} goes to "
            f"{counted(handed[short[0]], 'agent')}, and must go to "
            f"{inner.constraints.required[short[0]]}"
        )
