"""Slow conversions on a side thread, with their results handed back to the executor's."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import rclpy.task
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from hover_traversal_planner.guidance.workers import no_answer

Result = TypeVar("Result")


class BackgroundThread:
    """A long list takes longer than a setpoint period to build or to read."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._thread = ThreadPoolExecutor(1)
        self._newest: dict[str, Future[Any]] = {}
        self._ready: deque[Callable[[], None]] = deque()
        self._guard = node.create_guard_condition(self._hand_over)
        self._open = True

    def submit(self, job: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Start a job."""
        return self._thread.submit(job, *arguments)

    def replace(
        self, name: str, job: Callable[[], Result], then: Callable[[Future[Result]], None]
    ) -> None:
        """Start a job in place of any of that name that still waits, so that no backlog grows."""
        if name in self._newest:
            self._newest[name].cancel()
        self._newest[name] = self.submit(job)
        self.when_done(self._newest[name], then)

    def when_done(self, future: Future[Result], then: Callable[[Future[Result]], None]) -> None:
        """Call a function on the executor's thread once a job is done."""

        def queue(done: Future[Result]) -> None:
            if self._open and not done.cancelled():
                self._ready.append(partial(then, done))
                self._guard.trigger()

        future.add_done_callback(queue)

    async def result(self, future: Future[Result], within_s: float = 1e6) -> Result:
        """Wait for a job without holding up the executor, or raise `TimeoutError`."""
        done = rclpy.task.Future()

        def wake(*_: object) -> None:
            if not done.done():
                done.set_result(True)

        self.when_done(future, wake)
        timer = self._node.create_timer(
            within_s, wake, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        await done
        self._node.destroy_timer(timer)
        if not future.done():
            raise no_answer(within_s)
        return future.result()

    def close(self, finishes_jobs: bool = False) -> None:
        """Stop, and drop or finish what is still to do."""
        self._open = False
        self._thread.shutdown(cancel_futures=not finishes_jobs)

    def _hand_over(self) -> None:
        while self._ready:
            self._ready.popleft()()
