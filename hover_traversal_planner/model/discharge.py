"""The voltage and the charge of a pack as it gives some power."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.pack import COULOMBS_PER_MAH, Pack

LOWEST_OVER_S = 2.0
"""The lowest voltage is a mean over this time."""
ROUNDS = 6
"""The current depends on the voltage, and that on the charge. Each round gains about a digit."""


@dataclass(frozen=True)
class Discharge:
    """One pack at each of some times."""

    pack: Pack
    start_charge: float
    time_s: FloatArray
    power_w: FloatArray
    used_mah: FloatArray
    resting_v: FloatArray
    voltage_v: FloatArray | None
    """Under load. None if the pack's resistance is unknown."""
    counted_before_mah: float = 0.0
    """What the autopilot had counted out of the pack by the first of those times."""

    @property
    def counted_mah(self) -> FloatArray:
        """The autopilot's count of the charge that is used."""
        return self.counted_before_mah + self.used_mah

    @property
    def charge(self) -> FloatArray:
        """The share of the capacity that is left, which is negative once it would be empty."""
        return self.start_charge - self.used_mah / self.pack.capacity_mah

    @property
    def lowest_voltage_v(self) -> float | None:
        """The lowest mean over two seconds."""
        if self.voltage_v is None:
            return None
        area_v_s = np.cumsum(self.voltage_v * np.diff(self.time_s, prepend=self.time_s[0]))
        ends_s = np.clip(self.time_s, min(LOWEST_OVER_S, self.time_s[-1]), None)
        starts_s = np.maximum(ends_s - LOWEST_OVER_S, 0.0)
        ending, starting = (np.interp(one, self.time_s, area_v_s) for one in (ends_s, starts_s))
        return float(((ending - starting) / np.maximum(ends_s - starts_s, 1e-9)).min())


def discharge_at(
    pack: Pack, time_s: FloatArray, power_w: FloatArray, start_charge: float = 1.0
) -> Discharge:
    """Return how a pack runs down, given its power in the step that ends at each time."""
    step_s, used_mah = np.diff(time_s, prepend=time_s[0]), np.zeros(len(time_s))

    def voltage_v(at_mah: FloatArray) -> FloatArray:
        resting_v = pack.resting_v(start_charge - at_mah / pack.capacity_mah)
        # Past half the resting voltage, more current gives less power: the pack has collapsed.
        square_v2 = np.maximum(resting_v**2 - 4 * (pack.resistance_ohm or 0.0) * power_w, 0.0)
        return np.asarray((resting_v + np.sqrt(square_v2)) / 2)

    for _ in range(ROUNDS):
        middle_mah = used_mah - np.diff(used_mah, prepend=0.0) / 2
        used_mah = np.cumsum(power_w / voltage_v(middle_mah) * step_s) / COULOMBS_PER_MAH
    is_known = pack.resistance_ohm is not None
    at_rest_v = pack.resting_v(start_charge - used_mah / pack.capacity_mah)
    loaded_v = voltage_v(used_mah) if is_known else None
    return Discharge(pack, start_charge, time_s, power_w, used_mah, at_rest_v, loaded_v)
