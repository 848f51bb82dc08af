"""The link's delay, measured with MAVLink's TIMESYNC, which both autopilots answer."""

import math
from collections import deque
from typing import NamedTuple

from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.telemetry.dialect import Message

ASK_PERIOD_S = 0.5
REMEMBERED = 20
"""Answers, and so 10 s. The quickest of them shows the delay with no queue on the way."""
PROMPT_S = 0.05
"""An answer that took so much longer than the quickest was queued, and does not time the clock."""
LEAST_SPAN_S = 2.0
"""The rate of the autopilot's clock is judged over at least this, so that jitter is small."""
REAL_TIME_WITHIN = 0.1
"""Only a clock that keeps this near to ours can show how long a single message was held up."""
NANOSECONDS = 1e9


class TimesyncAnswer(NamedTuple):
    """One exchange."""

    round_trip_s: float
    midway_s: float
    """By our clock, which is about when the autopilot read its own."""
    boot_s: float


class Latency:
    """Until the autopilot has answered, the delay is unknown, and nothing is made up for.

    Attributes:
        round_trip_s: The quickest of late, by our clock. None if there has been no answer.
        clock_rate: Seconds of the autopilot's clock in one of ours. A simulator's can be many.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self.round_trip_s: float | None = None
        self.clock_rate = 1.0
        self._asked_s = -math.inf
        self._questions: deque[int] = deque(maxlen=4 * REMEMBERED)
        self._answers: deque[TimesyncAnswer] = deque(maxlen=REMEMBERED)
        self._is_real_time = False
        self._boot_s = -math.inf
        self._lateness_s = self._least_lateness_s = math.inf

    @property
    def one_way_s(self) -> float:
        """The delay in either direction, by the autopilot's clock."""
        return self.clock_rate * (self.round_trip_s or 0.0) / 2

    def step(self, now_s: float) -> None:
        """Ask for the autopilot's time, if that is due."""
        if now_s - self._asked_s >= ASK_PERIOD_S:
            self._asked_s = now_s
            self._questions.append(round(now_s * NANOSECONDS))
            self._link.mav.timesync_send(0, self._questions[-1])

    def take(self, message: Message, now_s: float) -> None:
        """Take a TIMESYNC. One that answers no question of ours is dropped."""
        if not message.tc1 or message.ts1 not in self._questions:
            return
        self._questions.remove(message.ts1)
        taken_s = now_s - message.ts1 / NANOSECONDS
        self._answers.append(
            TimesyncAnswer(taken_s, now_s - taken_s / 2, message.tc1 / NANOSECONDS)
        )
        self.round_trip_s = quickest_s = min(answer.round_trip_s for answer in self._answers)
        prompt = [one for one in self._answers if one.round_trip_s < quickest_s + PROMPT_S]
        span_s = prompt[-1].midway_s - prompt[0].midway_s
        if span_s >= LEAST_SPAN_S:
            rate = (prompt[-1].boot_s - prompt[0].boot_s) / span_s
            self._is_real_time = abs(rate - 1) < REAL_TIME_WITHIN
            self.clock_rate = rate if rate > 0 and not self._is_real_time else 1.0
        # The last position waited no longer than this answer did. The rest is the clocks' drift.
        if self._lateness_s < math.inf:
            queued_s = taken_s - quickest_s
            self._least_lateness_s = max(self._least_lateness_s, self._lateness_s - queued_s)

    def age_s(self, boot_s: float, now_s: float) -> float:
        """Return how old a position is as it arrives, by the autopilot's clock."""
        has_moved_on, self._boot_s = boot_s > self._boot_s, boot_s
        self._lateness_s = now_s - boot_s
        if not (has_moved_on and self._is_real_time):
            self._least_lateness_s = self._lateness_s
        self._least_lateness_s = min(self._least_lateness_s, self._lateness_s)
        return self.one_way_s + self._lateness_s - self._least_lateness_s
