"""The voltage and the charge of each pack through a forecast flight."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hover_traversal_planner.forecasting.prepared_mission import Day, PackInUse, PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.model.battery import JOULES_PER_WH, Battery
from hover_traversal_planner.model.discharge import Discharge, discharge_at
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.pack_estimate import PackState

PUSHER_AND_ROTORS = (FlightKind.TRANSITION, FlightKind.ASSIST)
CURVE_POINTS = 400
"""A hover that empties a pack is followed in so many steps."""
FULLEST_OVER_NOMINAL = 1.2
"""No pack holds more energy than so many times what its maker gives."""


def discharges_of(battery: Battery | None, track: Track, day: Day) -> tuple[Discharge, ...]:
    """Return how each pack runs down as it gives its share of a flight's power."""
    whole_w, discharges = track.step_j / np.maximum(track.step_s, 1e-9), []
    for (pack, charge, _), _, counted_mah in _packs_at_start(battery, day) if battery else ():
        discharge = discharge_at(pack, track.time_s, _shares(pack, track) * whole_w, charge)
        discharges.append(replace(discharge, counted_before_mah=counted_mah))
    return tuple(discharges)


def usable_j(battery: Battery, track: Track, day: Day) -> float:
    """Return the energy that a flight like this one can take before a pack is at its reserve.

    A lift pack cannot lend to a cruise pack, so the flight has only the least margin of them.
    """
    limits_j = [battery.usable_j(day.start_charge)]
    all_wh = sum(pack.nominal_wh for pack in battery.packs)
    for pack, at_start in zip(battery.packs, _packs_at_start(battery, day), strict=True):
        if pack.is_separate:
            own_j = battery.usable_j(at_start.energy_share) * pack.nominal_wh / all_wh
            limits_j.append(track.energy_j[-1] + own_j - _shares(pack, track).dot(track.step_j))
    return float(min(limits_j))


def _packs_at_start(battery: Battery, day: Day) -> tuple[PackInUse, ...]:
    charge = day.start_charge
    return day.packs or tuple(
        PackInUse(PackState(one, charge), charge, 0.0) for one in battery.packs
    )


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
    hover = replace(hover, counted_before_mah=flown.counted_before_mah)
    rows = [
        np.argmax(one.fired) for one in prepared.failsafes.set_off_by(hover) if not one.only_warns
    ]
    if not rows:
        return None
    given_j = power_w * time_s
    return float(energy_j * given_j[min(rows)] / np.interp(drawn_mah, hover.used_mah, given_j))


def _shares(pack: Pack, track: Track) -> FloatArray:
    kinds = [np.isin(track.kind, WING_KINDS), np.isin(track.kind, PUSHER_AND_ROTORS)]
    return np.select(kinds, [pack.plane_share, pack.hybrid_share], pack.quad_share)
