"""One rule over many instances, here or on an executor."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import cached_property
from itertools import accumulate
from pickle import PicklingError
from typing import Any, overload
from uuid import uuid4

import numpy as np

from fairsub._errors import InputError, counted, listing
from fairsub._results.result import Result
from fairsub._rules.squeeze import squeeze
from fairsub._runs.methods import method_named
from fairsub._runs.stacks import Squeezed, is_stack
from fairsub._valuations.coerce import InstanceLike
from fairsub._valuations.instance import Instance
from fairsub._valuations.numbers import Array, array_of, frozen

_TASK_ENTRIES = 1 << 21
"""The entries of a stack that make one task for an executor."""

_TASK_COST, _LEAST_COST = 1 << 16, 1 << 11
"""Other instances fill a task up to this many entries, each counted as at least that many."""


class _Part:
    """The outcomes of one task's instances, by their positions in it."""

    def __init__(self, count: int, squeezed: Squeezed | None = None) -> None:
        self.count, self.squeezed = count, squeezed
        self.values: Any = None
        self.results: dict[int, Result] = {}
        self.errors: dict[int, Exception] = {}

    def result(self, position: int) -> Result | None:
        if self.squeezed is not None and self.squeezed.sound[position]:
            return self.squeezed.result(self.values, position)
        return self.results.get(position)

    def totals(self, name: str) -> Array:
        if self.squeezed is not None and not self.results:
            return self.squeezed.totals(name)
        return array_of(getattr(self.result(k), name, 0) for k in range(self.count))


class Batch(Sequence[Result | None]):
    """The results of `allocate_many`, in order, with their totals as arrays.

    Only the batch of a `BatchError` has gaps: None among the results, and masked totals.

    >>> batch = fairsub.allocate_many([[[3], [1]], [[2, 2], [2, 2]]], method="squeeze")
    >>> batch.subsidy.tolist(), batch[1].bundles
    ([3, 0], {0: [0], 1: [1]})
    """

    def __init__(self, parts: list[_Part]) -> None:
        self._parts = parts
        self._firsts = [0, *accumulate(part.count for part in parts)]
        self._errors = {
            first + position: error
            for first, part in zip(self._firsts, parts, strict=False)
            for position, error in part.errors.items()
        }

    def __len__(self) -> int:
        return self._firsts[-1]

    @overload
    def __getitem__(self, index: int) -> Result | None: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result | None]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result | None] | None:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[k] for k in chosen]
        part = bisect_right(self._firsts, chosen) - 1
        return self._parts[part].result(chosen - self._firsts[part])

    @cached_property
    def subsidy(self) -> Array:
        """Each instance's subsidy."""
        return self._totals("subsidy")

    @cached_property
    def welfare(self) -> Array:
        """Each instance's welfare."""
        return self._totals("welfare")

    @property
    def net_welfare(self) -> Array:
        """Each instance's welfare minus its subsidy."""
        return np.subtract(self.welfare, self.subsidy)

    def _totals(self, name: str) -> Array:
        totals = np.concatenate([np.empty(0, np.int64), *(p.totals(name) for p in self._parts)])
        if not self._errors:
            return frozen(totals)
        return np.ma.masked_array(totals, np.isin(np.arange(len(self)), list(self._errors)))

    def __repr__(self) -> str:
        return f"<Batch of {counted(len(self), 'result')}>"


class BatchError(InputError):
    """Some instances of `allocate_many` failed. All the others were still allocated.

    Attributes:
        errors: `{index: the error of that instance}`.
        batch: Every result, with None where an instance failed.

    >>> try:
    ...     fairsub.allocate_many([[[1, 2]], [[1, None]], [[4]]])
    ... except fairsub.BatchError as error:
    ...     print(list(error.errors), error.batch[2].welfare)
    [1] 4
    """

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch)
        self.batch, self.errors = batch, batch._errors

    def __str__(self) -> str:
        first = min(self.errors)
        return (
            f"instance {first} failed: {self.errors[first]}. The failed indices are "
            f"{listing(self.errors)}; this error's `batch` has the other results"
        )


def allocate_many(
    instances: Iterable[InstanceLike],
    *,
    method: str | Callable[[Any], Result] = "allocate",
    executor: Executor | None = None,
) -> Batch:
    """Run a rule on each instance, and keep their order.

    Args:
        instances: A 3-D array, or any iterable of instances. Squeeze on a 3-D array with up to
            128 items an instance runs in one compiled loop.
        method: A rule's name, or a function such as `partial(fairsub.allocate, budget=5)`.
        executor: Any standard executor, Dask's `Client.get_executor()` among them. Small
            instances travel together.

    Raises:
        BatchError: An instance failed. The error holds the results of all the others.

    >>> stack = [fairsub.generators.family("uniform", 3, 8, seed) for seed in range(4)]
    >>> fairsub.allocate_many(stack, method="squeeze").subsidy.shape
    (4,)
    """
    rule = method if callable(method) else method_named(method).run
    if (
        isinstance(instances, str)
        or not np.iterable(instances)
        or getattr(instances, "ndim", 3) == 2
    ):
        raise InputError("instances must be a 3-D array or an iterable of instances")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if executor is None:
        whole = rule is squeeze and is_stack(instances)
        tasks = [instances] if whole else _tasks(instances, rule)
        parts = [_with_values(_run(rule, task), task) for task in tasks]
    else:
        parts = _run_on(executor, rule, list(_tasks(instances, rule)))
    batch = Batch(parts)
    if batch._errors:
        raise BatchError(batch)
    return batch


def _tasks(instances: Any, rule: Callable[..., Result]) -> Iterator[Any]:
    if rule is squeeze and is_stack(instances):
        step = _TASK_ENTRIES // instances[0].size + 1
        yield from (instances[first : first + step] for first in range(0, len(instances), step))
        return
    task, cost = [], 0
    for instance in instances:
        reused = isinstance(instances, Iterator) and type(instance) is np.ndarray
        task.append(instance.copy() if reused else instance)  # A generator may refill its array.
        if isinstance(instance, Instance):
            cost += max(len(instance.agents) * len(instance.items), _LEAST_COST)
        else:
            cost += max(instance.size if isinstance(instance, np.ndarray) else 0, _LEAST_COST)
        if cost >= _TASK_COST:
            yield task
            task, cost = [], 0
    if task:
        yield task


def _run(rule: Callable[..., Result], task: Any, _token: object = None) -> _Part:
    """The token tells equal tasks apart, which Dask would otherwise merge."""
    part = _Part(len(task), Squeezed(task) if is_stack(task) else None)
    left = range(len(task)) if part.squeezed is None else np.flatnonzero(part.squeezed.sound == 0)
    for position in map(int, left):
        try:
            part.results[position] = rule(task[position])
        except Exception as error:
            part.errors[position] = error
    return part


def _with_values(part: _Part, task: Any) -> _Part:
    part.values = task if part.squeezed else None
    return part


def _run_on(executor: Executor, rule: Callable[..., Result], tasks: list[Any]) -> list[_Part]:
    """A task that fails as a whole, say because it cannot be pickled, is tried again in halves."""
    futures: list[Future[_Part]] = []
    try:
        futures += (_submit(executor, rule, task, uuid4().hex) for task in tasks)
        parts = []
        for task, future in zip(tasks, futures, strict=True):
            try:
                parts.append(_with_values(future.result(), task))
            except Exception as error:
                if len(task) > 1 and not isinstance(error, BrokenExecutor):
                    parts += _run_on(
                        executor, rule, [task[: len(task) // 2], task[len(task) // 2 :]]
                    )
                else:
                    parts.append(_Part(len(task)))
                    parts[-1].errors = dict.fromkeys(range(len(task)), error)
        return parts
    finally:
        for future in futures:
            future.cancel()


def _submit(executor: Executor, *arguments: Any) -> "Future[_Part]":
    try:
        return executor.submit(_run, *arguments)
    except (BrokenExecutor, TypeError, PicklingError) as error:
        failed: Future[_Part] = Future()
        failed.set_exception(error)
        return failed
