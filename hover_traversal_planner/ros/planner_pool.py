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

Result = TypeVar("Result")


class PlannerPool:
    """A pool that starts again if it dies, and does not outlive its node."""

    def __init__(self, size: int, niceness: int) -> None:
        self._size, self._niceness = size, niceness
        self._pool = self._new_pool()
        self.last_job_s = math.nan
        self._submit(os.getpid)  # Pays for the imports now, not at the first leg.

    def submit(self, job: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Start a job."""
        began_s = time.monotonic()
        future = self._submit(job, *arguments)
        future.add_done_callback(lambda _: setattr(self, "last_job_s", time.monotonic() - began_s))
        return future

    def close(self) -> None:
        """Stop at once, even in the middle of a job."""
        for child in multiprocessing.active_children():
            child.kill()
        self._pool.shutdown()

    def _submit(self, job: Callable[..., Result], *arguments: Any) -> Future[Result]:
        # A child inherits the mask, so a Ctrl-C on the terminal is for the node alone to act on.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return self._pool.submit(job, *arguments)
        except BrokenProcessPool:
            self._pool = self._new_pool()
            return self._pool.submit(job, *arguments)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _new_pool(self) -> ProcessPoolExecutor:
        # Forking would copy the middleware's threads and locks.
        context = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(self._size, context, _prepare, (self._niceness,))


def _prepare(niceness: int) -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    os.nice(niceness)
    threading.Thread(target=exit_with_parent, daemon=True).start()
