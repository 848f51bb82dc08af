"""Planning in other processes, where it cannot hold the interpreter lock of the stream."""

import math
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from hover_traversal_planner.guidance.workers import PATIENCE_S

Result = TypeVar("Result")

HUNG_S = 5.0
"""A job that nobody waits for, and that has run this long, is in the way."""
START_UP_S = 45.0
"""A small computer can take this long to start a process and import the planner."""
MOST_SLOWNESS = 4.0
"""Each job that runs out of time doubles the time allowed to later ones, up to this factor."""


class PlannerPool:
    """A pool that starts again if it dies or hangs, and does not outlive its node."""

    def __init__(self, size: int, niceness: int) -> None:
        self._size, self._niceness = size, niceness
        self.last_job_s = math.nan
        self._slowness = 1.0
        self._began_s: WeakKeyDictionary[Future[Any], float] = WeakKeyDictionary()
        self._abandoned: list[Future[Any]] = []
        self._start()

    def submit(self, job: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Start a job."""
        began_s = time.monotonic()
        self._abandoned = [one for one in self._abandoned if not one.done()]
        if sum(self.worked_s(one) > HUNG_S for one in self._abandoned) >= self._size:
            self._kill()
            self._start()
        try:
            future = self._submit(job, *arguments)
        except BrokenProcessPool:
            self._start()
            future = self._submit(job, *arguments)
        self._began_s[future] = began_s
        future.add_done_callback(lambda _: setattr(self, "last_job_s", time.monotonic() - began_s))
        return future

    def worked_s(self, future: Future[Any]) -> float:
        """Return the time that a job has had since the pool was ready, less for a busy computer."""
        return (time.monotonic() - max(self._began_s[future], self._ready_s)) / self._slowness

    def abandon(self, future: Future[Any]) -> None:
        """Give up on a job. Once such jobs take up every process, the pool is replaced."""
        if not future.done() and self.worked_s(future) > PATIENCE_S:
            self._slowness = min(2 * self._slowness, MOST_SLOWNESS)
        self._abandoned.append(future)

    def close(self) -> None:
        """Stop at once, even in the middle of a job."""
        self._kill()
        self._pool.shutdown()

    def _start(self) -> None:
        # Forking would copy the middleware's threads and locks.
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(self._size, context, _prepare, (self._niceness,))
        self._abandoned, self._ready_s = [], time.monotonic() + START_UP_S
        first = self._submit(os.getpid)  # Pays for the imports now, not at the first leg.
        first.add_done_callback(lambda _: setattr(self, "_ready_s", time.monotonic()))

    def _kill(self) -> None:
        # Before Python 3.14 an executor has no public way to end its processes.
        for child in list((self._pool._processes or {}).values()):
            child.kill()

    def _submit(self, job: Callable[..., Result], *arguments: Any) -> Future[Result]:
        # A child inherits the mask, so a Ctrl-C on the terminal is for the node alone to act on.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return self._pool.submit(job, *arguments)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _prepare(niceness: int) -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    os.nice(niceness)
    threading.Thread(target=exit_with_parent, daemon=True).start()
