"""Handing work to the caller's executor."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from pickle import PicklingError
from typing import Any, TypeVar

from fairsub._errors import InputError

T = TypeVar("T")


def require_executor(executor: object) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")


def submit(executor: Executor, job: Callable[..., T], *arguments: Any) -> "Future[T]":
    """If the executor is broken or cannot send the job, the future holds that error."""
    try:
        return executor.submit(job, *arguments)
    except (BrokenExecutor, TypeError, PicklingError) as error:
        failed: Future[T] = Future()
        failed.set_exception(error)
        return failed
