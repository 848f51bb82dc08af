"""The guidance runs on a steady clock, while messages are stamped by one that can step.

A companion computer often sets its clock from GPS or a network long after it has started.
"""

import math
from collections.abc import Callable

LEAST_STEP_S = 0.01
"""A smaller change is only the jitter of reading two clocks one after the other."""
IN_TRANSIT_S = 2.0
"""For this long after a step, a message may still bear a stamp from before it."""


class Timebase:
    """Turns stamps into the steady clock's time. In simulated time both clocks are the same."""

    def __init__(self, steady_s: Callable[[], float], wall_s: Callable[[], float]) -> None:
        """Take the functions that read the two clocks."""
        self.now_s, self._wall_s = steady_s, wall_s
        self._offset_s = self._old_offset_s = self._told_offset_s = wall_s() - steady_s()
        self._stepped_s = -math.inf

    def steady_s(self, stamp_s: float) -> float:
        """Return the steady clock's time for a stamp by the wall clock."""
        now_s = self._compare_clocks()
        if now_s - self._stepped_s > IN_TRANSIT_S:
            return stamp_s - self._offset_s
        either_s = stamp_s - self._offset_s, stamp_s - self._old_offset_s
        return min(either_s, key=lambda time_s: abs(now_s - time_s))

    def new_step_s(self) -> float:
        """Return how far the wall clock has stepped since this was last asked."""
        self._compare_clocks()
        step_s, self._told_offset_s = self._offset_s - self._told_offset_s, self._offset_s
        return step_s

    def _compare_clocks(self) -> float:
        before_s, wall_s, now_s = self.now_s(), self._wall_s(), self.now_s()
        # The wall clock was read at some time between the two, however long the process slept.
        earliest_s, latest_s = before_s - LEAST_STEP_S, now_s + LEAST_STEP_S
        if not earliest_s <= wall_s - self._offset_s <= latest_s:
            self._old_offset_s, self._offset_s = self._offset_s, wall_s - now_s
            self._stepped_s = now_s
        return now_s
