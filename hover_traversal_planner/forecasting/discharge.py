"""The voltage and the charge of each pack through a forecast flight."""

from __future__ import annotations

import numpy as np

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.model.battery import JOULES_PER_WH, Battery
from hover_traversal_planner.model.discharge import Discharge, discharge_at
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.pack import Pack

PUSHER_AND_ROTORS = (FlightKind.TRANSITION, FlightKind.ASSIST)
CURVE_POINTS = 400
"""A hover that empties a pack is followed in so many steps."""
FULLEST_OVER_NOMINAL = 1.2
"""No pack holds more energy than so many times what its maker gives."""


def discharge_of(pack: Pack, track: Track, start_charge: float) -> Discharge:
    """Return how a pack runs down as it gives its share of a flight's power."""
    step_s = track.step_s
    power_w = _shares(pack, track) * track.step_j / np.maximum(step_s, 1e-9)
    return discharge_at(pack, track.time_s, power_w, start_charge)


def usable_j(battery: Battery, track: Track, start_charge: float) -> float:
    """Return the energy that a flight like this one can take before a pack is at its reserve.

    A lift pack cannot lend to a cruise pack, so the flight has only the least margin of them.
    """
    whole_j, all_wh = battery.usable_j(start_charge), sum(pack.nominal_wh for pack in battery.packs)
    limits_j = [whole_j]
    for pack in (pack for pack in battery.packs if pack.is_separate):
        margin_j = whole_j * pack.nominal_wh / all_wh - _shares(pack, track).dot(track.step_j)
        limits_j.append(track.energy_j[-1] + margin_j)
    return float(min(limits_j))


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
