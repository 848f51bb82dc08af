"""Where planning runs. The guidance hands out jobs and polls them, so it never waits."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

Result = TypeVar("Result")

PATIENCE_S = 10.0
PATIENCE_S_PER_LEG = 0.1
"""A leg takes about 2 ms to plan. The rest is room for slow and busy computers."""


def patience_s(leg_count: int) -> float:
    """Return how long to wait for the plan of so many legs."""
    return PATIENCE_S + PATIENCE_S_PER_LEG * leg_count


def no_answer(waited_s: float) -> TimeoutError:
    """Return the error for a job that has run out of time."""
    return TimeoutError(f"the planner gave no answer within {waited_s:.0f} s")


class Worker(Protocol):
    """Runs jobs. A job and its arguments can be pickled, so it may run in another process."""

    def submit(self, job: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Start a job."""

    def worked_s(self, future: Future[Any]) -> float:
        """Return the real time that a job has had. A fast simulation's time says little of it."""

    def abandon(self, future: Future[Any]) -> None:
        """Learn that nobody waits for a job any more. If it hangs, it must not block others."""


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

    def worked_s(self, future: Future[Any]) -> float:
        """Return that a job has had all the time that it needs."""
        return math.inf

    def abandon(self, future: Future[Any]) -> None:
        """Do nothing, since every job is over by the time that it is handed back."""


class Workers(NamedTuple):
    """Two workers, so that a leg never queues behind a whole mission."""

    legs: Worker = InlineWorker()
    missions: Worker = InlineWorker()


class Job(Generic[Result]):
    """Planning under way, with a deadline. Nothing in the guidance waits without one."""

    def __init__(
        self, worker: Worker, plan: Callable[[], Result], now_s: float, leg_count: int = 1
    ) -> None:
        self.asked_s = now_s
        self._patience_s = patience_s(leg_count)
        self._worker, self._future = worker, worker.submit(plan)

    def is_over(self, now_s: float) -> bool:
        """Return whether the job is done, has failed or has run out of time."""
        if self._future.done():
            return True
        return min(now_s - self.asked_s, self._worker.worked_s(self._future)) > self._patience_s

    def outcome(self) -> Result | BaseException:
        """Return the result of a job that is over, or what went wrong with it."""
        if not self._future.done() or self._future.cancelled():
            self.drop()
            return no_answer(self._patience_s)
        return self._future.exception() or self._future.result()

    def drop(self) -> None:
        """Stop waiting for the job."""
        if not self._future.done():
            self._worker.abandon(self._future)
