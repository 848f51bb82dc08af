"""One of the packs that power a flight, across the autopilot's reboots."""

from __future__ import annotations

import math
from collections.abc import Mapping

from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.pack_estimate import PackEstimate
from hover_traversal_planner.model.parameters.battery_failsafes import REPORTS_RESTING_VOLTAGE
from hover_traversal_planner.model.parameters.table import PX4, pack_names
from hover_traversal_planner.watching.learning.pack_tally import PackTally

AS_FULL_RATIO, RECHARGED_RATIO = 0.99, 1.05
"""After its count begins again, a pack is another if its voltage is back to the first share of what
the old one began with, or has risen to the second of its last. Both count only if they were taken
at rest, and a longer rest raises a voltage by less."""
IDLE_FOR_S = 60.0
"""A pack that has given less than so long an idling takes is as it began."""


class FollowedPack:
    """`pack` is its part of the profile, if that describes it.

    Attributes:
        is_start_seen: Whether it was first heard at rest, and so not in the middle of a flight.
        is_current_trusted: False once its sensor has missed a part of what it gave.
    """

    def __init__(
        self, pack: Pack | None, start_charge: float, tally: PackTally, idle_w: float
    ) -> None:
        self.pack, self.tally, self._idle_w = pack, tally, idle_w
        self.estimate = PackEstimate(pack, start_charge) if pack else None
        self.is_start_seen = tally.power_w < idle_w
        self.is_voltage_plausible = self.is_current_trusted = True
        is_unused = self.is_start_seen and tally.used_j < IDLE_FOR_S * idle_w
        self._full_v = tally.reading.voltage_v if is_unused else math.inf
        self._earlier_mah = self._earlier_j = 0.0
        """What it gave before the present count began."""
        self._since_reading_j = 0.0

    @property
    def used_j(self) -> float:
        """Since it was put in, as far as that is known."""
        return self._earlier_j + self.tally.used_j + self._since_reading_j

    def is_replaced_by(self, tally: PackTally) -> bool:
        """Return whether a count that has just begun is surely that of another pack."""
        is_at_rest = self.tally.power_w < self._idle_w and self.is_current_trusted
        rested_v = self.tally.reading.voltage_v if is_at_rest else math.inf
        return tally.reading.voltage_v >= min(
            AS_FULL_RATIO * self._full_v, RECHARGED_RATIO * rested_v
        )

    def go_on_with(self, tally: PackTally) -> None:
        """Take a count that has begun again."""
        self._earlier_mah += self.tally.used_mah
        self._earlier_j += self.tally.used_j
        self.tally = tally

    def learn(self, parameters: Mapping[str, float], time_s: float) -> None:
        """Carry its use on from the newest reading to a time, and weigh that reading's voltage."""
        self._since_reading_j = max(self.tally.age_s(time_s), 0.0) * self.tally.power_w
        if self.pack is None or self.estimate is None:
            return
        number, voltage_v, current_a, _ = self.tally.reading
        if int(parameters.get(pack_names(number, "OPTIONS")[0], 0)) & REPORTS_RESTING_VOLTAGE:
            voltage_v -= (self.pack.resistance_ohm or 0.0) * current_a
        used_mah = self._earlier_mah + self.tally.used_mah
        self.is_voltage_plausible = self.estimate.observe(voltage_v, current_a, used_mah, 1.0)

    def shown_share(self, autopilot: str) -> float:
        """Return the autopilot's own figure for the charge, or infinity if it tells nothing more.

        ArduPlane's only repeats its count, and PX4's takes in the voltage.
        """
        fraction = self.tally.reading.fraction
        tells_more = autopilot == PX4 or not self.tally.has_count
        return fraction if tells_more and not math.isnan(fraction) else math.inf

    def counted_mah(self, settings: Mapping[str, float], capacity_mah: float) -> float:
        """Return what the autopilot's failsafes take for used, given the profile's capacity."""
        number, _, _, fraction = self.tally.reading
        if self.tally.has_count or math.isnan(fraction):
            return self.tally.used_mah
        return (1 - fraction) * settings.get(pack_names(number, "CAPACITY")[0], capacity_mah)
