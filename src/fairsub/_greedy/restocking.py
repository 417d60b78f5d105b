"""Refilling the agents' batches in threads. The timing affects the work, and never the answer."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property, partial

from fairsub._core.greedy.division import Division
from fairsub._core.greedy.successors import Successors
from fairsub._threads import share_out


class Restocker:
    """Restocks during the turns where it can, and otherwise while they wait."""

    def __init__(self, division: Division, m: int) -> None:
        self._division, self._m = division, m
        self._executor: ThreadPoolExecutor | None = None
        self._helpers: list[Future[None]] = []
        self._waiting: deque[int] = deque()  # the successors that no thread has begun
        self._on_order = False
        self._has_threads = True

    @cached_property
    def _successors(self) -> Successors:
        return Successors(self._division)

    def restock(self) -> None:
        """A batch has run dry. If it is not among those on order, the kernel will say so again."""
        if self._on_order:
            self.finish()
            return
        low = self._division.running_low()
        share_out(partial(self._division.restock, low), len(low), self._m, self._division.workers)

    def look_ahead(self) -> None:
        """Have the other threads prepare the next batches, unless they are still at work."""
        self._successors.schedule()
        if not self._has_threads or not all(helper.done() for helper in self._helpers):
            return
        self.finish()
        count, threads = self._successors.order(), self._division.workers - 1
        self._waiting.extend(range(count))
        self._on_order = count > 0
        try:
            for worker in range(1, min(threads, count) + 1):
                self._executor = self._executor or ThreadPoolExecutor(threads)
                self._helpers.append(self._executor.submit(self._prepare, worker))
        except RuntimeError:  # The system has no more threads to give.
            self._has_threads = False
            self._prepare(0)
            self.close()
            self._helpers = [helper for helper in self._helpers if not helper.cancelled()]

    def finish(self) -> None:
        """Help with the batches that are on order, and put them in place."""
        if self._on_order:
            self._prepare(0)
            while self._helpers:
                self._helpers.pop().result()
            self._successors.adopt()
            self._on_order = False

    def close(self) -> None:
        """End the threads, each after the batch that it has in hand."""
        self._waiting.clear()
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)

    def _prepare(self, worker: int) -> None:
        while True:
            try:
                k = self._waiting.popleft()
            except IndexError:
                return
            self._successors.prepare(worker, k)
