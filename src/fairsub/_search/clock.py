"""The clock. A public call makes one, and all its searches read that one."""

import math
from time import monotonic
from typing import Any, Self

from fairsub._base.numbers import amount, as_number
from fairsub._errors import InputError

_LONGEST = 10**9


class TimeUpError(Exception):
    """Ends a step from deep within it. The driver catches it."""


class Clock:
    """The time since the call began, and its limit.

    Attributes:
        binds: Whether the limit is in force yet. A search sets this once it has an answer, so
            that a first answer comes late if it must.
    """

    def __init__(self, limit: float | None = None, parent: "Clock | None" = None) -> None:
        self.began: float = monotonic() if parent is None else parent.began
        self._limit = math.inf if limit is None else limit
        self._parent = parent
        self.binds = False

    @classmethod
    def checked(cls, time_limit: Any, *, may_be_zero: bool = False) -> Self:
        """A clock for a caller's `time_limit`."""
        if time_limit is None:
            return cls()
        if may_be_zero:
            return cls(float(min(amount("time_limit", time_limit), _LONGEST)))
        seconds = None if isinstance(time_limit, bool) else as_number(time_limit)
        if seconds is None or seconds <= 0:
            raise InputError(f"time_limit must be a number of seconds above 0, not {time_limit!r}")
        return cls(float(min(seconds, _LONGEST)))

    def branch(self, share: float = 1) -> "Clock":
        """The same clock for one search, which may use this share of the time that is left."""
        if share == 1:
            return Clock(None, self)
        seconds = self.seconds
        return Clock(seconds + share * (self.limit - seconds), self)

    def stop(self) -> None:
        """Use up the time of the whole call, as a callback may ask."""
        self._limit = -math.inf
        if self._parent is not None:
            self._parent.stop()

    @property
    def limit(self) -> float:
        return self._limit if self._parent is None else min(self._limit, self._parent.limit)

    @property
    def is_limited(self) -> bool:
        return self.limit < math.inf

    @property
    def is_stopped(self) -> bool:
        return self.limit == -math.inf

    @property
    def seconds(self) -> float:
        return monotonic() - self.began

    @property
    def has_run_out(self) -> bool:
        """Whether the limit has passed, whether or not it binds."""
        return self.seconds >= self.limit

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
