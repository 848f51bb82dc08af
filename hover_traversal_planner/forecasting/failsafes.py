"""When an autopilot's battery failsafes act, as a pack runs down.

The rules are those of ArduPilot's `AP_BattMonitor_Backend.cpp` and of PX4's `battery.cpp`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.discharge import Discharge, discharge_at
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.model.battery import JOULES_PER_WH
from hover_traversal_planner.model.numerics import BoolArray, FloatArray
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.parameters.battery_failsafes import ARDUPLANE_PREFIXES, PX4_PACKS
from hover_traversal_planner.model.parameters.table import ARDUPLANE

CURVE_POINTS = 400
"""A hover that empties a pack is followed in so many steps."""
FULLEST_OVER_NOMINAL = 1.2
"""No pack holds more energy than so many times what its maker gives."""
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


def prefix_of(prepared: PreparedMission, pack: Pack) -> str | None:
    """Return what a pack's parameters begin with, or None if a profile does not keep them."""
    number = int(pack.number)
    if prepared.itinerary.autopilot == ARDUPLANE:
        return ARDUPLANE_PREFIXES[number] if number < len(ARDUPLANE_PREFIXES) else None
    return f"BAT{number + 1}" if number < PX4_PACKS else None


def failsafes_of(prepared: PreparedMission, discharge: Discharge) -> Iterator[Failsafe]:
    """Yield each failsafe that a discharge sets off."""
    if prefix := prefix_of(prepared, discharge.pack):
        of_autopilot = _of_arduplane if prepared.itinerary.autopilot == ARDUPLANE else _of_px4
        yield from (one for one in of_autopilot(prepared, prefix, discharge) if one.fired.any())


def energy_before_failsafe_j(
    prepared: PreparedMission, flown: Discharge, energy_j: float
) -> float | None:
    """Return the energy after which a flight's last hover would set off a pack's failsafe.

    Args:
        prepared: The mission.
        flown: The pack through one flight of it. It gives the same share of a longer or shorter.
        energy_j: What that flight takes from all the packs.

    Returns:
        None if no failsafe would act.
    """
    pack, drawn_mah = flown.pack, float(flown.used_mah[-1])
    if drawn_mah <= 0:
        return None
    # A pack that has no part in a hover is loaded most on the wing.
    power_w = max(
        prepared.pilot.costs.hover_w * pack.quad_share, float(np.median(flown.power_w)), 1
    )
    longest_s = FULLEST_OVER_NOMINAL * pack.nominal_wh * JOULES_PER_WH / power_w
    time_s = np.linspace(0, longest_s, CURVE_POINTS)
    hover = discharge_at(pack, time_s, np.full(CURVE_POINTS, power_w), flown.start_charge)
    rows = [np.argmax(one.fired) for one in failsafes_of(prepared, hover) if not one.only_warns]
    if not rows:
        return None
    given_j = power_w * time_s
    return float(energy_j * given_j[min(rows)] / np.interp(drawn_mah, hover.used_mah, given_j))


def _of_arduplane(prepared: PreparedMission, prefix: str, one: Discharge) -> Iterator[Failsafe]:
    settings, firmware = prepared.pilot.settings, prepared.pilot.costs.vehicle.firmware
    timer_s, is_resting = settings[f"{prefix}_LOW_TIMER"], settings[f"{prefix}_FS_VOLTSRC"] == 1
    voltage_v = one.resting_v if is_resting or one.voltage_v is None else one.voltage_v
    given = firmware.settings if firmware else {}
    capacity_mah = given.get(f"{prefix}_CAPACITY", one.pack.capacity_mah)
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
                capacity_mah - one.used_mah < least_mah,
                f"the flight uses {one.used_mah[-1]:,.0f} of {capacity_mah:,.0f} mAh, and leaves "
                f"less than the {least_mah:,.0f} mAh of {name}, which sets off the failsafe",
                remedy=remedy,
            )


def _has_lasted(time_s: FloatArray, is_so: BoolArray, least_s: float) -> BoolArray:
    """Return the rows by whose end a condition has held unbroken for some time."""
    since_s = np.maximum.accumulate(np.where(is_so, time_s[0], time_s))
    return np.asarray(is_so & (time_s - since_s > least_s))


def _of_px4(prepared: PreparedMission, prefix: str, one: Discharge) -> Iterator[Failsafe]:
    settings, charge = prepared.pilot.settings, charge_shown_by_px4(prepared, prefix, one)
    least, only_warns = settings["BAT_CRIT_THR"], settings["COM_LOW_BAT_ACT"] <= 0
    yield Failsafe(
        "charge",
        charge < least,
        f"the charge that PX4 shows falls to {max(charge.min(), 0):.0%}, below the {least:.0%} of "
        "BAT_CRIT_THR, where it "
        + ("warns of a critical battery" if only_warns else "leaves the mission"),
        only_warns,
    )


def charge_shown_by_px4(prepared: PreparedMission, prefix: str, one: Discharge) -> FloatArray:
    """Return the less of the charge by PX4's count and that by the voltage, row by row."""
    settings = prepared.pilot.settings
    empty_v, full_v = settings[f"{prefix}_V_EMPTY"], settings[f"{prefix}_V_CHARGED"]
    charge = np.clip((one.resting_v / one.pack.cells - empty_v) / max(full_v - empty_v, 0.01), 0, 1)
    if (capacity_mah := settings[f"{prefix}_CAPACITY"]) > 0:
        charge = np.minimum(charge, 1 - one.used_mah / capacity_mah)
    return np.asarray(charge)
