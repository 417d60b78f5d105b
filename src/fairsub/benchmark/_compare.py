"""Running every rule on every case, here or on an executor."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any
from uuid import uuid4

import numpy as np

from fairsub._base.numbers import amount
from fairsub._batch.executors import require_executor, submit
from fairsub._batch.many import RULES
from fairsub._batch.progress import ProgressBar
from fairsub._choices import ComparedRuleName, ObjectiveName
from fairsub._errors import InputError, listing
from fairsub._rules.optimal import optimal
from fairsub._valuations.coerce import InstanceLike
from fairsub.benchmark._case import Case, require_objective
from fairsub.benchmark._comparison import Comparison
from fairsub.benchmark._milp import milp
from fairsub.benchmark._trial import Outcome, Rule, failure, trial

NAMED: dict[str, Rule] = {**RULES, "optimal": optimal, "milp": milp}
"""The rules that have names. Here `optimal` takes its objective from the case."""


def compare(
    rules: ComparedRuleName | Iterable[ComparedRuleName | Rule] | Mapping[str, object],
    cases: Iterable[Case | InstanceLike],
    *,
    objective: ObjectiveName | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
) -> Comparison:
    """Run each rule on each case, and measure the answers. A long run shows progress.

    A rule that raises, breaks a constraint or leaves an item out gets a row with an error, and the
    others go on.

    Args:
        rules: Our rules' names, "milp" for a plain integer program, or functions; in a list, or
            as `{label: rule}`. A function gets the case's instance, and returns a `Result`,
            bundles or an owner array. If it has parameters named `objective`, `fairness` or
            `time_limit`, it gets those too.
        cases: A `suite`, or any list of `Case`s and plain instances.
        objective: What to measure; for plain instances it is "net_welfare" by default. A case that
            had another objective loses its fairness and its best known figure.
        executor: Any standard executor, Dask's `Client.get_executor()` among them.
        time_limit: Seconds for each run, for the rules that take it. Others are not stopped.

    >>> rules = {"ours": "allocate", "all to one": lambda instance: [0, 0]}
    >>> summary = fairsub.benchmark.compare(rules, [[[6, 1], [2, 5]]]).summary()
    >>> summary["ours"]["value"], summary["all to one"]["value"]
    (10.0, 0.0)
    """
    labelled = _labelled(rules)
    require_executor(executor)
    if time_limit is not None:
        amount("time_limit", time_limit)
    listed = _cases(cases, objective)
    runs = [(rule, case) for rule in labelled.values() for case in listed]
    outcomes = iter(run_all(runs, executor, time_limit))
    return Comparison(listed, {label: [next(outcomes) for _ in listed] for label in labelled})


def _labelled(rules: Any) -> dict[str, Rule]:
    if isinstance(rules, Mapping):
        pairs = [(str(label), rule) for label, rule in rules.items()]
    else:
        several = np.iterable(rules) and not isinstance(rules, str)
        pairs = [(_label_of(rule), rule) for rule in (rules if several else [rules])]
    labelled: dict[str, Rule] = {}
    for label, rule in pairs:
        if not callable(rule) and not (isinstance(rule, str) and rule in NAMED):
            raise InputError(
                f"rules: there is no rule {rule!r}; give a function, or one of {listing(NAMED, 20)}"
            )
        if label in labelled:
            raise InputError(f"rules: two are called {label!r}; give them as {{label: rule}}")
        labelled[label] = rule if callable(rule) else NAMED[rule]
    if not labelled:
        raise InputError("rules: there are none to compare")
    return labelled


def _label_of(rule: Any) -> str:
    return str(getattr(rule.func if isinstance(rule, partial) else rule, "__name__", rule))


def _cases(given: Any, objective: ObjectiveName | None) -> list[Case]:
    if objective is not None:
        require_objective(objective)
    if isinstance(given, str | Mapping) or not np.iterable(given) or getattr(given, "ndim", 3) == 2:
        raise InputError("cases must be a list of cases or instances, such as suite(name) returns")
    cases = []
    for position, each in enumerate(given):
        if not isinstance(each, Case):
            # A generator may refill its array, and a large one would be read in place.
            reused = isinstance(each, np.ndarray) and iter(given) is given
            try:
                each = Case(str(position), each.copy() if reused else each)
            except InputError as error:
                raise InputError(f"cases: instance {position}: {error}") from None
        if objective is not None and objective != each.objective:
            each = Case(each.name, each.instance, objective)
        cases.append(each)
    if not cases:
        raise InputError("cases: there are none to compare on")
    return cases


def run_all(
    runs: Sequence[tuple[Rule, Case]], executor: Executor | None, time_limit: float | None
) -> list[Outcome]:
    """The outcomes in order. A run that an executor fails to carry out has that as its error."""
    outcomes: list[Outcome] = []
    futures: list[Future[Outcome]] = []
    with ProgressBar(len(runs), "Comparing") as progress:
        try:
            if executor is not None:
                futures += (submit(executor, trial, *run, time_limit, uuid4().hex) for run in runs)
            for k, run in enumerate(runs):
                outcomes.append(_outcome_of(futures[k]) if futures else trial(*run, time_limit))
                progress.advance(1)
        finally:
            for future in futures:
                future.cancel()
    return outcomes


def _outcome_of(future: "Future[Outcome]") -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return failure(error)
