"""The autopilot's clock, which may run faster than ours, fall silent, or start again."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hover_traversal_planner.telemetry.dialect import Message

TIMED_MESSAGES = ("GLOBAL_POSITION_INT", "ATTITUDE", "SYSTEM_TIME")
"""These carry the time since the autopilot's boot."""
SILENT_AFTER_S = 3.0
"""Of our own time. Both autopilots send their position at least once a second."""
REBOOT_S, REBOOT_MESSAGES = 3.0, 3
"""A clock that is behind by more, in so many messages in a row, has started again. A message that
was held up on a second link comes between others."""
MOST_SECONDS_AT_ONCE = 600
"""Of a longer gap, as between two flights in one log, only the last so many are counted out."""


class AutopilotClock:
    """While the autopilot is silent, its time is taken to pass as ours does."""

    def __init__(self) -> None:
        self._boot_s: float | None = None
        self._heard_s = -math.inf
        self._next_second = self._behind_count = 0

    @property
    def has_started_again(self) -> bool:
        """Whether the autopilot has rebooted, so that this clock is of no more use."""
        return self._behind_count >= REBOOT_MESSAGES

    def take(self, message: Message, now_s: float) -> bool:
        """Take one of `TIMED_MESSAGES` at a time by our own clock, and return whether it is new."""
        boot_s = message.time_boot_ms / 1000
        if self._boot_s is not None and boot_s < self._boot_s - REBOOT_S:
            self._behind_count += 1
            return False
        if self._boot_s is None or self._next_second > boot_s + SILENT_AFTER_S + 1:
            self._next_second = math.floor(boot_s) + 1
        self._boot_s, self._heard_s, self._behind_count = max(boot_s, self._boot_s or 0.0), now_s, 0
        return True

    def time_s(self, now_s: float) -> float | None:
        """Return the autopilot's time, or None if it has not told it yet."""
        if self._boot_s is None:
            return None
        silence_s = now_s - self._heard_s
        return self._boot_s + (silence_s if silence_s > SILENT_AFTER_S else 0.0)

    def new_seconds(self, now_s: float) -> Iterator[int]:
        """Yield each whole second that has been reached since the last call."""
        if (time_s := self.time_s(now_s)) is None:
            return
        last = math.floor(time_s)
        first = max(self._next_second, last - MOST_SECONDS_AT_ONCE)
        self._next_second = max(self._next_second, last + 1)
        yield from range(first, last + 1)
