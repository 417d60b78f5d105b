"""How much a search may do: the caller's options, the clock, and the work of one round."""

import math
from collections.abc import Callable
from time import monotonic
from typing import Any, NamedTuple, Self

from fairsub._base.numbers import as_number
from fairsub._errors import InputError, whole_number
from fairsub._results.progress import Progress
from fairsub._threads import thread_count

Callback = Callable[[Progress], bool | None]

_MOST_EFFORT = 10**6


class SearchOptions(NamedTuple):
    """The options that every searching rule takes."""

    seed: int = 0
    threads: int = 1
    effort: float = 1
    time_limit: float | None = None
    callback: Callback | None = None

    @classmethod
    def checked(
        cls,
        seed: Any = 0,
        threads: Any = None,
        effort: Any = 1,
        time_limit: Any = None,
        callback: Any = None,
    ) -> Self:
        times = as_number(effort)
        if times is None or not 0 < times <= _MOST_EFFORT:
            raise InputError(f"effort must be a number above 0 and up to 1,000,000, not {effort!r}")
        seconds = None if isinstance(time_limit, bool) else as_number(time_limit)
        if time_limit is not None and (seconds is None or seconds <= 0):
            raise InputError(f"time_limit must be a number of seconds above 0, not {time_limit!r}")
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function, not {callback!r}")
        return cls(
            whole_number("seed", seed) % 2**63,
            thread_count(threads),
            float(times),
            None if seconds is None else float(min(seconds, 10**9)),
            callback,
        )

    def after(self, seconds: float) -> "SearchOptions":
        """The options for what is left to do once these seconds have been spent."""
        if self.time_limit is None:
            return self
        return self._replace(time_limit=self.time_limit - seconds)


class TimeUpError(Exception):
    """Ends a step from deep within it. The driver catches it."""


class Clock:
    """The time is not up until the limit `binds`, as it does once there is an answer."""

    def __init__(self, limit: float | None = None) -> None:
        self.began = monotonic()
        self.limit = math.inf if limit is None else limit
        self.binds = False

    @property
    def seconds(self) -> float:
        return monotonic() - self.began

    @property
    def left(self) -> float:
        """The seconds that a step may still take."""
        return self.limit - self.seconds if self.binds else math.inf

    @property
    def is_up(self) -> bool:
        return self.left <= 0

    def check(self) -> None:
        if self.is_up:
            raise TimeUpError


class Allowance(NamedTuple):
    """What a step may spend. The first round is the whole search unless there is a time limit."""

    seed: int
    effort: float
    clock: Clock
    threads: int = 1
    round: int = 0

    @property
    def is_overtime(self) -> bool:
        """Whether a time limit has added this round, whose work then need not be counted."""
        return self.round > 0 and self.clock.limit < math.inf

    def following(self, growth: float) -> "Allowance":
        """The next round has a new seed, and `growth` times the work."""
        seed = (self.seed + 1009) % 2**63
        effort = min(self.effort * growth, _MOST_EFFORT)
        return self._replace(seed=seed, effort=effort, round=self.round + 1)
