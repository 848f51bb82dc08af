"""The autopilot's clock, which may run faster than ours, fall silent, or start again."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hover_traversal_planner.telemetry.dialect import Message

TIMED_MESSAGES = ("GLOBAL_POSITION_INT", "ATTITUDE", "SYSTEM_TIME")
"""These carry the time since the autopilot's boot."""
SILENT_AFTER_S = 3.0
"""Of our own time. Both autopilots send their position at least once a second."""
REBOOT_S = 3.0
"""A clock that goes back by more has started again. Less is a message that was held up."""
MOST_SECONDS_AT_ONCE = 600
"""Of a longer gap, as between two flights in one log, only the last so many are counted out."""


class AutopilotClock:
    """While the autopilot is silent, its time is taken to pass as ours does."""

    def __init__(self) -> None:
        self._boot_s: float | None = None
        self._heard_s = -math.inf
        self._next_second = 0

    def has_gone_back(self, message: Message) -> bool:
        """Return whether one of `TIMED_MESSAGES` is from after a reboot."""
        return self._boot_s is not None and message.time_boot_ms < 1000 * (self._boot_s - REBOOT_S)

    def take(self, message: Message, now_s: float) -> None:
        """Take one of `TIMED_MESSAGES`, at a time by our own clock."""
        boot_s = message.time_boot_ms / 1000
        if self._boot_s is None or self._next_second > boot_s + SILENT_AFTER_S + 1:
            self._next_second = math.floor(boot_s) + 1
        self._boot_s, self._heard_s = max(boot_s, self._boot_s or 0.0), now_s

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
