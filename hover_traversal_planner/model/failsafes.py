"""When an autopilot's battery failsafes act, as a pack runs down.

The rules are those of ArduPilot's `AP_BattMonitor_Backend.cpp` and of PX4's `battery.cpp`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.discharge import Discharge
from hover_traversal_planner.model.firmware import Firmware
from hover_traversal_planner.model.numerics import BoolArray, FloatArray
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.parameters.battery_failsafes import ARDUPLANE_PREFIXES, PX4_PACKS
from hover_traversal_planner.model.parameters.table import ARDUPLANE, default_settings

LARGER_PACK_RATIO = 1.1
"""A pack of so many times what the autopilot counts down from is not the one it is set for."""


class Failsafe(NamedTuple):
    """One that a discharge sets off."""

    watches: str
    """`voltage` or `charge`."""
    fired: BoolArray
    """For each row of the discharge."""
    sentence: str
    only_warns: bool = False
    remedy: str | None = None
    """Where more charge would not help."""


class FailsafeRules:
    """The battery failsafes of one autopilot, by a profile's parameters or else the defaults."""

    def __init__(self, autopilot: str, firmware: Firmware | None) -> None:
        self._is_arduplane = autopilot == ARDUPLANE
        self._given = firmware.settings if firmware else {}
        self._settings = {**default_settings(autopilot), **self._given}

    def prefix_of(self, pack: Pack) -> str | None:
        """Return what a pack's parameters begin with, or None if a profile does not keep them."""
        number = int(pack.number)
        if self._is_arduplane:
            return ARDUPLANE_PREFIXES[number] if number < len(ARDUPLANE_PREFIXES) else None
        return f"BAT{number + 1}" if number < PX4_PACKS else None

    def set_off_by(self, discharge: Discharge) -> Iterator[Failsafe]:
        """Yield each failsafe that a discharge sets off."""
        if prefix := self.prefix_of(discharge.pack):
            of_autopilot = self._of_arduplane if self._is_arduplane else self._of_px4
            yield from (one for one in of_autopilot(prefix, discharge) if one.fired.any())

    def least_loaded_voltage(self, pack: Pack) -> tuple[float, str] | None:
        """Return the highest failsafe voltage that a pack's sag counts against, and its name."""
        prefix, settings = self.prefix_of(pack), self._settings
        if not (prefix and self._is_arduplane and self.patience_s(pack)):
            return None
        least_v, name = max(
            (settings[one], one) for one in (f"{prefix}_CRT_VOLT", f"{prefix}_LOW_VOLT")
        )
        return (least_v, name) if least_v > 0 and settings[f"{prefix}_FS_VOLTSRC"] != 1 else None

    def patience_s(self, pack: Pack) -> float:
        """Return how long a pack's voltage must be low before a failsafe acts."""
        return self._settings.get(f"{self.prefix_of(pack)}_LOW_TIMER", 0.0)

    def charge_shown_by_px4(self, prefix: str, one: Discharge) -> FloatArray:
        """Return the less of the charge by PX4's count and that by the voltage, row by row."""
        settings = self._settings
        empty_v, full_v = settings[f"{prefix}_V_EMPTY"], settings[f"{prefix}_V_CHARGED"]
        charge = np.clip(
            (one.resting_v / one.pack.cells - empty_v) / max(full_v - empty_v, 0.01), 0, 1
        )
        if (capacity_mah := settings[f"{prefix}_CAPACITY"]) > 0:
            charge = np.minimum(charge, 1 - one.counted_mah / capacity_mah)
        return np.asarray(charge)

    def _of_arduplane(self, prefix: str, one: Discharge) -> Iterator[Failsafe]:
        settings = self._settings
        timer_s, is_resting = settings[f"{prefix}_LOW_TIMER"], settings[f"{prefix}_FS_VOLTSRC"] == 1
        voltage_v = one.resting_v if is_resting or one.voltage_v is None else one.voltage_v
        capacity_mah = self._given.get(f"{prefix}_CAPACITY", one.pack.capacity_mah)
        lowest_v = voltage_v.min() if is_resting else one.lowest_voltage_v or voltage_v.min()
        remedy = None
        if one.pack.capacity_mah > LARGER_PACK_RATIO * capacity_mah:
            remedy = f"set {prefix}_CAPACITY to the pack's {one.pack.capacity_mah:,.0f} mAh"
        for level in ("LOW", "CRT"):
            if (least_v := settings[name := f"{prefix}_{level}_VOLT"]) > 0 and timer_s > 0:
                yield Failsafe(
                    "voltage",
                    _has_lasted(one.time_s, voltage_v < least_v, timer_s),
                    f"the pack falls to {lowest_v:.2f} V, and stays below the {least_v:g} V of "
                    f"{name} for over {timer_s:g} s, which sets off the failsafe",
                )
            if (least_mah := settings[name := f"{prefix}_{level}_MAH"]) > 0:
                yield Failsafe(
                    "charge",
                    capacity_mah - one.counted_mah < least_mah,
                    f"the flight uses {one.counted_mah[-1]:,.0f} of {capacity_mah:,.0f} mAh, "
                    "and leaves "
                    f"less than the {least_mah:,.0f} mAh of {name}, which sets off the failsafe",
                    remedy=remedy,
                )

    def _of_px4(self, prefix: str, one: Discharge) -> Iterator[Failsafe]:
        settings, charge = self._settings, self.charge_shown_by_px4(prefix, one)
        least, only_warns = settings["BAT_CRIT_THR"], settings["COM_LOW_BAT_ACT"] <= 0
        yield Failsafe(
            "charge",
            charge < least,
            f"the charge that PX4 shows falls to {max(charge.min(), 0):.0%}, "
            f"below the {least:.0%} of "
            "BAT_CRIT_THR, where it "
            + ("warns of a critical battery" if only_warns else "leaves the mission"),
            only_warns,
        )


def _has_lasted(time_s: FloatArray, is_so: BoolArray, least_s: float) -> BoolArray:
    """Return the rows by whose end a condition has held unbroken for some time."""
    since_s = np.maximum.accumulate(np.where(is_so, time_s[0], time_s))
    return np.asarray(is_so & (time_s - since_s > least_s))
