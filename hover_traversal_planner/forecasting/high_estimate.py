"""The energy under which 19 flights of 20 stay, from what is known of each part of the flight.

Each kind of flight has an error of its own, which is small where a log has measured it. The wind's
error is flown, so it brings out the steps: a landing that falls onto the rotors, or one more lap.
The shares below are standard deviations. They were set on ArduPlane's simulated quadplanes.
"""

from __future__ import annotations

import cmath
import contextlib
import math
from dataclasses import dataclass

import numpy as np

from hover_traversal_planner.forecasting.prepared_mission import ENDS, PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.model.borrowed import CRUISE_POWER, ROUGH
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.firmware import Measured, MeasuredStage
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import ChangingWind, WindField, shifted

DEVIATIONS = 1.645
"""Of a normal distribution: 19 of 20 lie below."""
WIND_ERROR_M_S, WIND_ERROR_SHARE = 1.0, 0.15
"""A wind is off by up to the first, and so much of itself."""
GUST_SHARE, SHEAR_EXPONENT = 0.25, 1 / 7
"""A gust is about three deviations of the wind, and a leg averages some of that out. The second is
the usual power law of the wind's growth with height, over open land."""
WING_ERROR, UNFITTED_WING_ERROR, BORROWED_WING_ERROR = 0.025, 0.12, 0.5
"""Of the power on the wing: from day to day, with no log, and with no figure at all."""
UNSTATED_WING_ERROR = 0.03
"""Stands in for a fit's own error, in a profile that does not give it."""
BEYOND_KNOWN_ERROR = 0.6
"""For each share by which an airspeed lies beyond those that were flown."""
STAGE_ERRORS = {
    FlightKind.ROTOR_CLIMB: ("rotor_climb", 0.06),
    FlightKind.HOVER: ("hover", 0.06),
    FlightKind.TRANSITION: ("speed_up", 0.12),
    FlightKind.ASSIST: ("assist", 0.3),
    FlightKind.BRAKING: ("braking", 0.2),
    FlightKind.ROTOR_FLIGHT: ("hover", 0.2),
    FlightKind.ROTOR_DESCENT: ("rotor_descent", 0.07),
}
"""The stage of a log that pins each kind of flight, and the error of one that is well measured."""
BRIEF_STAGE_S, UNMEASURED_RATIO = 3.0, 2.0
"""A stage that was measured for only the first time has 1.4 times that error, and one that was
never measured has the second ratio."""
VERTICAL_ERROR_PER_M_S = 0.012
"""For each m/s of wind. It bears on a vertical stage by which way the aircraft faces."""
SETTLING_S = 2.0
"""Of hover: how much a landing's time over its pad varies."""
MASS_ERROR = 0.3
"""Of the change in energy that another mass makes."""


@dataclass(frozen=True)
class HighEstimate:
    """The high estimate of a flight."""

    energy_j: float
    wind_error_m_s: float
    tracks: tuple[Track, ...]
    """The flight in each wind that is off by that."""
    is_wind_too_strong: bool
    """Whether it cannot be flown at all in one of them."""


def high_estimate(
    prepared: PreparedMission, track: Track, wind: WindField, mass_ratio: float
) -> HighEstimate:
    """Return the high estimate.

    Args:
        prepared: The mission.
        track: Its flight at the best estimate.
        wind: The wind of that flight.
        mass_ratio: The day's mass over the profile's.
    """
    aloft = track.strongest_wind(track.kind != FlightKind.GROUND)
    error_m_s = WIND_ERROR_M_S + WIND_ERROR_SHARE * aloft.speed_m_s
    gusts_m_s = gust_excess_m_s(wind, float(track.time_s[-1]))
    if isinstance(wind, ChangingWind):
        # Above its highest level the wind is taken to be steady, though it usually grows.
        unknown = max(float(track.altitude_m.max()) / max(wind.altitudes_m[-1], 1.0), 1.0)
        error_m_s += (unknown**SHEAR_EXPONENT - 1) * aloft.speed_m_s + GUST_SHARE * gusts_m_s
    along_ne = cmath.rect(1.0, cmath.phase(aloft.velocity_ne_m_s))
    tracks = []
    for side in (1, 1j, -1, -1j):
        with contextlib.suppress(UnflyableError):
            tracks.append(prepared.fly(shifted(wind, error_m_s * side * along_ne)).track())
    best_j = float(track.energy_j[-1])
    wind_j = max([0.0, *(float(one.energy_j[-1]) - best_j for one in tracks)])
    landings = sum(goal.step.action in ENDS for goal in prepared.goals)
    deviations_j = [
        _wing_error_j(prepared.pilot.costs.vehicle, track),
        _rotors_error_j(prepared.pilot.costs.vehicle, track, aloft.speed_m_s + gusts_m_s),
        math.sqrt(landings) * SETTLING_S * prepared.pilot.costs.hover_w,
        MASS_ERROR * abs(mass_ratio**-1.5 - 1) * best_j,
    ]
    # The wind's part is a bound already, and may be a step, which no averaging makes smaller.
    high_j = best_j + math.hypot(wind_j, DEVIATIONS * math.hypot(*deviations_j))
    return HighEstimate(high_j, error_m_s, tuple(tracks), len(tracks) < 4)


def gust_excess_m_s(wind: WindField, duration_s: float) -> float:
    """Return how far the gusts during a flight are above the mean wind, or 0 if none are known."""
    if not isinstance(wind, ChangingWind):
        return 0.0
    times_s = (0.0, *(one for one in wind.times_s if 0 < one < duration_s))
    excesses_m_s = (wind.gust_m_s(one) - wind.after(one).winds[0].speed_m_s for one in times_s)
    return max((one for one in excesses_m_s if one > 0), default=0.0)


def _wing_error_j(vehicle: Vehicle, track: Track) -> float:
    wing, on_wing = vehicle.power.plane, np.isin(track.kind, WING_KINDS)
    share = math.hypot(
        WING_ERROR, UNSTATED_WING_ERROR if wing.error_share is None else wing.error_share
    )
    if vehicle.borrowed and CRUISE_POWER in vehicle.borrowed.keys:
        share = BORROWED_WING_ERROR
    elif vehicle.description == ROUGH or vehicle.measured is None:
        share = UNFITTED_WING_ERROR
    beyond = np.zeros(on_wing.sum())
    if wing.known_airspeeds_m_s:
        airspeeds_m_s = np.maximum(track.airspeed_m_s[on_wing], 1.0)
        airspeeds_m_s /= vehicle.measured.airspeed_scale if vehicle.measured else 1.0
        slowest_m_s, fastest_m_s = wing.known_airspeeds_m_s
        beyond = abs(np.clip(airspeeds_m_s, slowest_m_s, fastest_m_s) / airspeeds_m_s - 1)
    return float(track.step_j[on_wing].dot(np.hypot(share, BEYOND_KNOWN_ERROR * beyond)))


def _rotors_error_j(vehicle: Vehicle, track: Track, wind_m_s: float) -> float:
    measured, errors_j = vehicle.measured or Measured(), []
    for kind, (name, share) in STAGE_ERRORS.items():
        stage: MeasuredStage | None = getattr(measured, name)
        share *= math.sqrt(1 + BRIEF_STAGE_S / stage.duration_s) if stage else UNMEASURED_RATIO
        if kind in STILL_KINDS:
            share = math.hypot(share, VERTICAL_ERROR_PER_M_S * wind_m_s)
        errors_j.append(share * float(track.step_j[track.kind == kind].sum()))
    return math.hypot(*errors_j)
