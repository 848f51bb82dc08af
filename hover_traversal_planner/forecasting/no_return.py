"""The point of a flight from which the battery no longer brings the aircraft home."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.model.wind_triangle import along_course_m_s

RETURNS_FLOWN = 4
"""The rough cost is off by nearly the same along a leg, so a few corrections settle."""
NO_RETURN_RATIO = 2.0
"""Of the usable energy: it stands in for the cost of a return that cannot be flown at all."""
LEAST_GROUND_SHARE = 0.01
"""Of the airspeed. It stands in where there is no headway, so that a rough cost stays finite."""


class NoReturn(NamedTuple):
    """The first point of a flight from which a return home would eat into the reserve."""

    item: int
    time_s: float
    position_ne_m: complex


def point_of_no_return(
    prepared: PreparedMission, track: Track, wind: WindField, usable_j: float, caution: float = 1.0
) -> NoReturn | None:
    """Return the first point from which the autopilot's return costs more than is left.

    A mission that ends within its reserve, on a pad away from home, may still have one. Every
    return is taken to cost `caution` times its forecast.
    """
    rough_j = track.energy_j + caution * _rough_return_j(prepared, track, wind)
    # After the last approach has begun, the aircraft would not be sent home any more.
    last_cruise = np.flatnonzero(np.isin(track.kind, (FlightKind.CRUISE, FlightKind.ROTOR_FLIGHT)))
    rough_j = rough_j[: last_cruise.max(initial=0) + 1]
    lands_at_home = abs(track.position_ne_m[-1]) < prepared.pilot.control.cruise_m_s
    if lands_at_home and caution * track.energy_j[-1] <= usable_j:
        return None
    # The rough cost says where to look, and a return that is flown from there corrects it.
    error_j, errors_j = 0.0, list[float]()
    for _ in range(RETURNS_FLOWN):
        is_beyond = rough_j + error_j > usable_j
        row = int(np.argmax(is_beyond if is_beyond.any() else rough_j))
        home = return_from_row(prepared, track, wind, row)
        whole_j = usable_j * NO_RETURN_RATIO
        if home:
            whole_j = track.energy_j[row] + caution * float(home.energy_j[-1])
        errors_j.append(whole_j - rough_j[row] if rough_j[row] < math.inf else 0.0)
        error_j = max(errors_j[-2:])
    total_j = rough_j + error_j
    if not (total_j > usable_j).any():
        return None
    row = int(np.argmax(total_j > usable_j))
    before = max(row - 1, 0)
    share = (usable_j - total_j[before]) / (total_j[row] - total_j[before]) if row else 0.0
    time_s, position_ne_m = (
        column[before] + share * (column[row] - column[before])
        for column in (track.time_s, track.position_ne_m)
    )
    item = prepared.goals[track.goal[row]].step.item
    return NoReturn(item.number, float(time_s), complex(position_ne_m))


def _return_from(prepared: PreparedMission, flight: PointMass) -> Track | None:
    """Return the flight of the autopilot's return, or None if it cannot be flown."""
    item = prepared.goals[-1].step.item._replace(command=Command.RETURN_TO_LAUNCH)
    pad_m = 0.0 if prepared.mission.ground else min(0.0, flight.altitude_m)
    step = Step(Action.RETURN, item, prepared.itinerary.home, pad_m)
    try:
        return prepared.pilot.fly_all(flight, [PlacedStep(step, 0j, None)]).track()
    except UnflyableError:
        return None


def return_from_row(
    prepared: PreparedMission, track: Track, wind: WindField, row: int, early_s: float = 0.0
) -> Track | None:
    """Return the autopilot's return from one row of a flight, or None if it cannot be flown.

    It begins `early_s` before the end of that row, which on a steady leg may be long.
    """
    if row == 0 and prepared.under_way:
        return _return_from(prepared, prepared.at_start(wind))
    flight = prepared.pilot.on_the_ground(wind, prepared.goals)
    time_s = float(track.time_s[row]) - early_s
    position_ne_m = complex(np.interp(time_s, track.time_s, track.position_ne_m))
    flight.move_to(position_ne_m, float(np.interp(time_s, track.time_s, track.altitude_m)), time_s)
    if track.kind[row] in (*WING_KINDS, FlightKind.ASSIST):
        flight.on_wing, flight.airspeed_m_s = True, float(track.airspeed_m_s[row])
        flight.velocity_ne_m_s = complex(track.step_ne_m[row] / max(track.step_s[row], 1e-9))
        flight.heading_rad = cmath.phase(flight.velocity_ne_m_s - flight.wind_ne_m_s)
    return _return_from(prepared, flight)


def _rough_return_j(prepared: PreparedMission, track: Track, wind: WindField) -> FloatArray:
    """Return the cost of a return from each row: a straight cruise, and one simulated landing."""
    pilot, costs = prepared.pilot, prepared.pilot.costs
    far = int(np.argmax(abs(track.position_ne_m)))
    flight = pilot.on_the_ground(wind, prepared.goals)
    far_ne_m = complex(track.position_ne_m[far])
    flight.move_to(far_ne_m, float(track.altitude_m.max()), float(track.time_s[far]))
    flight.heading_rad = float(np.angle(-far_ne_m))
    if (home := _return_from(prepared, flight)) is None:
        return np.full(len(track.time_s), math.inf)
    on_wing = np.isin(home.kind, (FlightKind.CRUISE, FlightKind.TRANSITION))
    wind_ne_m_s = home.wind_ne_m_s[on_wing].dot(home.step_s[on_wing]) / max(
        home.step_s[on_wing].sum(), 1e-9
    )
    speed_m_s = pilot.control.cruise_m_s * costs.vehicle.true_per_equivalent
    cruise_w = costs.level_w(speed_m_s)

    def cruise_j(from_ne_m: ComplexArray) -> FloatArray:
        local_m_s = wind_ne_m_s * np.exp(-1j * np.angle(-from_ne_m))
        return cruise_w * abs(from_ne_m) / ground_speed_m_s(np.asarray(speed_m_s), local_m_s)

    transition_j = float(home.step_j[home.kind == FlightKind.TRANSITION].sum())
    transition_j -= cruise_w * float(home.step_s[home.kind == FlightKind.TRANSITION].sum())
    landing_j = home.energy_j[-1] - cruise_j(np.asarray(far_ne_m)) - transition_j
    # The simulated return began at the top of the flight, and gave back the height above this.
    height_j = costs.wing_climb_n * (track.altitude_m.max() - track.altitude_m)
    is_on_wing = np.isin(track.kind, (*WING_KINDS, FlightKind.ASSIST))
    departure_j = np.where(is_on_wing, 0.0, transition_j)
    return np.asarray(cruise_j(track.position_ne_m) + landing_j + height_j + departure_j)


def ground_speed_m_s(airspeed_m_s: FloatArray, wind_m_s: ComplexArray) -> FloatArray:
    """Return the ground speed given the wind on a course. It is never zero."""
    least_m_s = LEAST_GROUND_SHARE * airspeed_m_s
    return np.asarray(np.maximum(along_course_m_s(airspeed_m_s, wind_m_s), least_m_s))
