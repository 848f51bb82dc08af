"""How far the battery goes: the point of no return, and the strongest wind."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.pilot import PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.model.wind_triangle import along_course_m_s
from hover_traversal_planner.planning import wind_limit
from hover_traversal_planner.planning.wind_limit import WindLimit

SECTORS = 72
"""The courses of a flight are summed in so many, for its rough cost in another wind."""
MOST_ROUGH_ERROR = 1.25
"""Turns and landings in wind add far less than a quarter to that rough cost."""
LEAST_GROUND_SHARE = 0.01
"""Of the airspeed. It stands in where there is no headway, so that a rough cost stays finite."""


class NoReturn(NamedTuple):
    """The first point of a flight from which a return home would eat into the reserve."""

    item: int
    time_s: float
    position_ne_m: complex


def point_of_no_return(
    prepared: PreparedMission, track: Track, wind: WindField, usable_j: float
) -> NoReturn | None:
    """Return the first point from which the autopilot's return costs more than is left.

    A mission that ends within its reserve, on a pad away from home, may still have one.
    """
    sampled = np.arange(len(track.time_s))
    rough_j = track.energy_j + _rough_return_j(prepared, track, wind)
    # After the last approach has begun, the aircraft would not be sent home any more.
    last_cruise = np.flatnonzero(np.isin(track.kind, (FlightKind.CRUISE, FlightKind.ROTOR_FLIGHT)))
    beyond = sampled[(rough_j > usable_j) & (sampled <= last_cruise.max(initial=0))]
    lands_at_home = abs(track.position_ne_m[-1]) < prepared.pilot.control.cruise_m_s
    if not beyond.size or (lands_at_home and track.energy_j[-1] <= usable_j):
        return None
    row = int(beyond[0])
    before = max(row - 1, 0)
    share = (usable_j - rough_j[before]) / (rough_j[row] - rough_j[before]) if row else 0.0
    time_s, position_ne_m = (
        column[before] + share * (column[row] - column[before])
        for column in (track.time_s, track.position_ne_m)
    )
    item = prepared.goals[track.goal[row]].step.item
    return NoReturn(item.number, float(time_s), complex(position_ne_m))


def _rough_return_j(prepared: PreparedMission, track: Track, wind: WindField) -> FloatArray:
    """Return the cost of a return from each row: a straight cruise, and one simulated landing."""
    pilot, costs = prepared.pilot, prepared.pilot.costs
    far = int(np.argmax(abs(track.position_ne_m)))
    flight = pilot.on_the_ground(wind, prepared.goals)
    flight.position_ne_m = far_ne_m = complex(track.position_ne_m[far])
    flight.altitude_m, flight.on_ground = float(track.altitude_m.max()), False
    flight.heading_rad = float(np.angle(-far_ne_m))
    item = prepared.goals[-1].step.item._replace(command=Command.RETURN_TO_LAUNCH)
    step = Step(Action.RETURN, item, prepared.itinerary.home, min(0.0, flight.altitude_m))
    try:
        home = pilot.fly_all(flight, [PlacedStep(step, 0j, None)]).track()
    except UnflyableError:
        return np.full(len(track.time_s), np.finfo(float).max)
    on_wing = np.isin(home.kind, (FlightKind.CRUISE, FlightKind.TRANSITION))
    height_m = float(np.median(home.altitude_m[on_wing])) if on_wing.any() else 0.0
    speed_m_s = pilot.control.cruise_m_s * costs.vehicle.true_per_equivalent
    cruise_w, wind_ne_m_s = costs.level_w(speed_m_s), wind.at(height_m).velocity_ne_m_s

    def cruise_j(from_ne_m: ComplexArray) -> FloatArray:
        local_m_s = wind_ne_m_s * np.exp(-1j * np.angle(-from_ne_m))
        return cruise_w * abs(from_ne_m) / _ground_m_s(np.asarray(speed_m_s), local_m_s)

    transition_j = float(home.step_j[home.kind == FlightKind.TRANSITION].sum())
    transition_j -= cruise_w * float(home.step_s[home.kind == FlightKind.TRANSITION].sum())
    landing_j = home.energy_j[-1] - cruise_j(np.asarray(far_ne_m)) - transition_j
    # The simulated return began at the top of the flight, and gave back the height above this.
    height_j = costs.wing_climb_n * (track.altitude_m.max() - track.altitude_m)
    is_on_wing = np.isin(track.kind, (*WING_KINDS, FlightKind.ASSIST))
    departure_j = np.where(is_on_wing, 0.0, transition_j)
    return np.asarray(cruise_j(track.position_ne_m) + landing_j + height_j + departure_j)


def strongest_wind(prepared: PreparedMission, usable_j: float | None) -> WindLimit | None:
    """Return the strongest steady wind in which the mission keeps its reserve, from any side.

    Returns:
        The limit, which is at most the hover limit. None if the battery falls short in calm air.
    """
    hover_m_s = prepared.pilot.costs.vehicle.hover_limit_m_s()
    if usable_j is None:
        return WindLimit(hover_m_s, None)
    calm = prepared.fly(Wind()).track()
    roughly_j = _RoughWind(calm).energy_j(hover_m_s)
    if MOST_ROUGH_ERROR * roughly_j.max() < usable_j:
        return WindLimit(hover_m_s, None)

    def energy_j(wind: Wind) -> float:
        try:
            return float(calm.energy_j[-1]) if wind.is_calm else prepared.fly(wind).energy_j
        except UnflyableError:
            return math.inf

    worst_deg = 360 * int(np.argmax(roughly_j)) / SECTORS
    directions_deg = [(worst_deg + turn_deg) % 360 for turn_deg in wind_limit.COMPASS_POINTS_DEG]
    return wind_limit.strongest_wind(energy_j, usable_j, hover_m_s, directions_deg)


class _RoughWind:
    """The energy of a calm flight's ground track in other winds, at the same airspeeds."""

    def __init__(self, calm: Track) -> None:
        moving = np.isin(calm.kind, (FlightKind.CRUISE, FlightKind.ASSIST)) & (calm.step_s > 0)
        sector = (
            np.round(np.angle(calm.step_ne_m[moving]) * SECTORS / math.tau).astype(int) % SECTORS
        )
        self._sector_j = np.bincount(sector, calm.step_j[moving], SECTORS)
        self._rest_j = calm.energy_j[-1] - self._sector_j.sum()
        time_s = np.bincount(sector, calm.step_s[moving], SECTORS)
        length_m = np.bincount(sector, abs(calm.step_ne_m[moving]), SECTORS)
        self._airspeed_m_s = np.maximum(length_m / np.maximum(time_s, 1e-9), 1e-3)
        angles_rad = np.arange(SECTORS) * math.tau / SECTORS
        self._unit_winds: ComplexArray = -np.exp(1j * np.subtract.outer(angles_rad, angles_rad))

    def energy_j(self, speed_m_s: float) -> FloatArray:
        """Return the energy for a wind from each sector."""
        ground_m_s = _ground_m_s(self._airspeed_m_s, self._unit_winds * complex(speed_m_s))
        return np.asarray(self._rest_j + (self._airspeed_m_s / ground_m_s) @ self._sector_j)


def _ground_m_s(airspeed_m_s: FloatArray, wind_m_s: ComplexArray) -> FloatArray:
    """Return the ground speed given the wind on a course. It is never zero."""
    least_m_s = LEAST_GROUND_SHARE * airspeed_m_s
    return np.asarray(np.maximum(along_course_m_s(airspeed_m_s, wind_m_s), least_m_s))
