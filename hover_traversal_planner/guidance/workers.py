"""Where planning runs. The guidance hands out jobs and polls them, so it never waits."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple, Protocol, TypeVar

Result = TypeVar("Result")


class Worker(Protocol):
    """Runs jobs. A job and its arguments can be pickled, so it may run in another process."""

    def submit(self, job: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Start a job."""


class InlineWorker:
    """Runs each job at once, which makes a whole flight deterministic."""

    def submit(self, job: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Run a job."""
        future: Future[Result] = Future()
        try:
            future.set_result(job(*arguments))
        except Exception as error:  # A future reports its job's failure; it does not raise it.
            future.set_exception(error)
        return future


class Workers(NamedTuple):
    """Two workers, so that a leg never queues behind a whole mission."""

    legs: Worker = InlineWorker()
    missions: Worker = InlineWorker()
