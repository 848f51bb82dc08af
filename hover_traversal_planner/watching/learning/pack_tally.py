"""What has been drawn from one pack, by the autopilot's count and by the current between counts."""

from __future__ import annotations

import math

from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.model.pack import COULOMBS_PER_MAH
from hover_traversal_planner.telemetry.readings import JOULES_PER_COUNT, PackReading

RESET_MAH, RESET_SHARE = 10.0, 0.5
"""A count that falls by more than both has begun again. Less is a message that was held up."""


class PackTally:
    """All times are by the autopilot's clock.

    Attributes:
        used_mah: Since the autopilot's count began, or else since the pack was first heard of.
        used_j: Likewise.
        has_count: Whether the autopilot reports a count.
        reading: The newest.
    """

    def __init__(self, reading: PackReading, time_s: float) -> None:
        self.used_mah = self.used_j = 0.0
        self.has_count, self.reading = False, reading
        self._time_s, self._counts = time_s, (math.nan, math.nan)

    @property
    def power_w(self) -> float:
        """By the newest reading."""
        return self.reading.voltage_v * self.reading.current_a

    def age_s(self, time_s: float) -> float:
        """Return how old the newest reading is."""
        return time_s - self._time_s

    def is_reset_by(self, counted_mah: float) -> bool:
        """Return whether the autopilot has begun its count again."""
        return counted_mah < min(self._counts[0] - RESET_MAH, RESET_SHARE * self._counts[0])

    def forget_time(self) -> None:
        """Expect a clock that has begun again."""
        self._time_s = -math.inf

    def take(self, reading: PackReading, counts: tuple[float, float], time_s: float) -> None:
        """Take a reading that has a voltage and a current, with its counts of mAh and J."""
        step_s = max(time_s - self._time_s, 0.0) if self._time_s > -math.inf else 0.0
        before = self.reading
        step_mah = (before.current_a + reading.current_a) / 2 * step_s / COULOMBS_PER_MAH
        used_mah, (counted_mah, counted_j) = self.used_mah + step_mah, counts
        # A count is cut to whole units. One that stands still while current flows is not believed.
        if counted_mah > 0 and counted_mah != self._counts[0]:
            used_mah = clamp(used_mah, counted_mah, counted_mah + 1)
        mean_v = (before.voltage_v + reading.voltage_v) / 2
        self.used_j += (used_mah - self.used_mah) * COULOMBS_PER_MAH * mean_v
        if counted_j > 0 and counted_j != self._counts[1]:
            self.used_j = clamp(self.used_j, counted_j, counted_j + JOULES_PER_COUNT)
        self.used_mah, self.reading, self._time_s = used_mah, reading, time_s
        if not math.isnan(counted_mah):
            self.has_count, self._counts = True, counts
