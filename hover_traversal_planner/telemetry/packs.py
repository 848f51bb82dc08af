"""The batteries of a live aircraft, each from the best message that reports it."""

import math

from hover_traversal_planner.telemetry.dialect import Message
from hover_traversal_planner.telemetry.readings import PackReading, pack_reading

REPORT_LASTS_S = 3.0
"""Longer than the gap between BATTERY_STATUS messages at either autopilot's default rate."""


class LivePacks:
    """Prefers BATTERY_STATUS. While none comes for the first pack, SYS_STATUS stands in for it."""

    def __init__(self) -> None:
        self._first_pack_s = -math.inf
        self.summary_fraction = math.nan
        """The charge in SYS_STATUS: ArduPilot's first pack, but whichever of PX4's is lowest."""

    def take(self, message: Message, now_s: float) -> PackReading | None:
        """Return the reading in one of those two messages, or None if it only repeats another."""
        reading = pack_reading(message)
        if reading.current_a < 0:  # It has wrapped round, or the sensor is reversed.
            reading = reading._replace(current_a=math.nan)
        has_first_pack = now_s - self._first_pack_s < REPORT_LASTS_S
        if message.get_type() == "SYS_STATUS":
            self.summary_fraction = reading.fraction
            return None if has_first_pack else reading
        if reading.number:
            # PX4's SYS_STATUS repeats whichever pack is lowest, which may be this one.
            return reading if has_first_pack else None
        if math.isnan(reading.voltage_v):
            return None
        self._first_pack_s = now_s
        return reading
