"""How far the battery goes: the point of no return, and the strongest wind."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.missions.forecasting.pilot import Goal
from hover_traversal_planner.missions.forecasting.sortie import Sortie
from hover_traversal_planner.missions.forecasting.track import Kind, Track
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.numerics import FloatArray, Numbers
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.planning.what_if import WIND_STEP_M_S, WindLimit

SECTORS = 72


class NoReturn(NamedTuple):
    """The first point of a flight from which a return home would eat into the reserve."""

    item: int
    time_s: float
    position_ne_m: complex


def point_of_no_return(
    sortie: Sortie, track: Track, wind: WindField, usable_j: float
) -> NoReturn | None:
    """Return the first point from which the autopilot's return costs more than is left.

    A mission that ends within its reserve, on a pad away from home, may still have one.
    """
    sampled = np.arange(len(track.time_s))
    rough_j = track.energy_j + _rough_return_j(sortie, track, wind)
    # After the last approach has begun, the aircraft would not be sent home any more.
    last_cruise = np.flatnonzero(np.isin(track.kind, (Kind.CRUISE, Kind.ROTOR_FLIGHT)))
    beyond = sampled[(rough_j > usable_j) & (sampled <= last_cruise.max(initial=0))]
    lands_at_home = abs(track.position_ne_m[-1]) < sortie.pilot.control.cruise_m_s
    if not beyond.size or (lands_at_home and track.energy_j[-1] <= usable_j):
        return None
    row = int(beyond[0])
    before = max(row - 1, 0)
    share = (usable_j - rough_j[before]) / (rough_j[row] - rough_j[before]) if row else 0.0
    time_s, position_ne_m = (
        column[before] + share * (column[row] - column[before])
        for column in (track.time_s, track.position_ne_m)
    )
    item = sortie.goals[track.goal[row]].step.item
    return NoReturn(item.number, float(time_s), complex(position_ne_m))


def _rough_return_j(sortie: Sortie, track: Track, wind: WindField) -> FloatArray:
    """Return the cost of a return from each row: a straight cruise, and one simulated landing."""
    pilot, airframe = sortie.pilot, sortie.pilot.airframe
    far = int(np.argmax(abs(track.position_ne_m)))
    flight = pilot.on_the_ground(wind, sortie.goals)
    flight.position_ne_m = far_ne_m = complex(track.position_ne_m[far])
    flight.altitude_m, flight.on_ground = float(track.altitude_m.max()), False
    flight.heading_rad = float(np.angle(-far_ne_m))
    item = sortie.goals[-1].step.item._replace(command=Command.RETURN_TO_LAUNCH)
    step = Step(Action.RETURN, item, sortie.itinerary.home, min(0.0, flight.altitude_m))
    try:
        home = pilot.fly_all(flight, [Goal(step, 0j, None)]).track()
    except UnflyableError:
        return np.full(len(track.time_s), np.finfo(float).max)
    on_wing = np.isin(home.kind, (Kind.CRUISE, Kind.TRANSITION))
    height_m = float(np.median(home.altitude_m[on_wing])) if on_wing.any() else 0.0
    speed_m_s = pilot.control.cruise_m_s * airframe.vehicle.true_per_equivalent
    cruise_w, wind_ne_m_s = airframe.level_w(speed_m_s), wind.at(height_m).velocity_ne_m_s

    def cruise_j(from_ne_m: Numbers) -> Numbers:
        local_m_s = wind_ne_m_s * np.exp(-1j * np.angle(-from_ne_m))
        return cruise_w * abs(from_ne_m) / _ground_m_s(speed_m_s, local_m_s)

    transition_j = float(home.step_j[home.kind == Kind.TRANSITION].sum())
    transition_j -= cruise_w * float(home.step_s[home.kind == Kind.TRANSITION].sum())
    landing_j = home.energy_j[-1] - cruise_j(far_ne_m) - transition_j
    # The simulated return began at the top of the flight, and gave back the height above this.
    height_j = airframe.wing_climb_n * (track.altitude_m.max() - track.altitude_m)
    is_still = ~np.isin(track.kind, (Kind.CRUISE, Kind.LOITER, Kind.ASSIST))
    return np.asarray(
        cruise_j(track.position_ne_m) + landing_j + height_j + transition_j * is_still
    )


def strongest_wind(sortie: Sortie, usable_j: float | None) -> WindLimit | None:
    """Return the strongest steady wind in which the mission keeps its reserve, from any side.

    Returns:
        The limit, which is at most the hover limit. None if the battery falls short in calm air.
    """
    hover_m_s = sortie.pilot.airframe.vehicle.hover_limit_m_s()
    if usable_j is None:
        return WindLimit(hover_m_s, None)
    calm = sortie.fly(Wind()).track()
    if calm.energy_j[-1] > usable_j:
        return None

    def energy_j(speed_m_s: float, from_deg: float) -> float:
        try:
            return sortie.fly(Wind.from_compass(speed_m_s, from_deg)).energy_j
        except UnflyableError:
            return math.inf

    rough = _RoughWind(calm)
    if rough.energy_j(hover_m_s).max() < usable_j / 1.25:  # Turns add far less than a quarter.
        return WindLimit(hover_m_s, None)
    speeds_m_s = np.append(np.arange(WIND_STEP_M_S, hover_m_s - 1e-9, WIND_STEP_M_S), hover_m_s)
    roughly_j = np.array([rough.energy_j(speed_m_s) for speed_m_s in speeds_m_s])
    near = min(int(np.searchsorted(roughly_j.max(axis=1), usable_j)), len(speeds_m_s) - 1)
    worst = int(np.argmax(roughly_j[near]))
    sides = (worst + np.array([0, SECTORS // 2, SECTORS // 8, -SECTORS // 8])) % SECTORS
    flown_j, side = max((energy_j(speeds_m_s[near], 360 * one / SECTORS), one) for one in sides)

    # Each flight corrects the rough curve, which then says where to fly next.
    from_deg, fits, fails = 360 * float(side) / SECTORS, -1, len(speeds_m_s)
    while True:
        fits, fails = (near, fails) if flown_j <= usable_j else (fits, near)
        if fails - fits == 1:
            break
        shifted_j = np.maximum.accumulate(roughly_j.max(axis=1))
        shifted_j += flown_j - shifted_j[near] if flown_j < math.inf else 0.0
        guess = int(np.searchsorted(shifted_j, usable_j))
        near = guess if fits < guess < fails else (fits + fails) // 2
        flown_j = energy_j(speeds_m_s[near], from_deg)
    if fails == len(speeds_m_s):
        return WindLimit(hover_m_s, None)
    return WindLimit(round(float(speeds_m_s[fits]), 1) if fits >= 0 else 0.0, from_deg)


class _RoughWind:
    """The energy of a calm flight's ground track in other winds, at the same airspeeds."""

    def __init__(self, calm: Track) -> None:
        moving = np.isin(calm.kind, (Kind.CRUISE, Kind.ASSIST)) & (calm.step_s > 0)
        sector = (
            np.round(np.angle(calm.step_ne_m[moving]) * SECTORS / math.tau).astype(int) % SECTORS
        )
        self._sector_j = np.bincount(sector, calm.step_j[moving], SECTORS)
        self._rest_j = calm.energy_j[-1] - self._sector_j.sum()
        time_s = np.bincount(sector, calm.step_s[moving], SECTORS)
        length_m = np.bincount(sector, abs(calm.step_ne_m[moving]), SECTORS)
        self._airspeed_m_s = np.maximum(length_m / np.maximum(time_s, 1e-9), 1e-3)
        angles_rad = np.arange(SECTORS) * math.tau / SECTORS
        self._unit_winds = -np.exp(1j * np.subtract.outer(angles_rad, angles_rad))

    def energy_j(self, speed_m_s: float) -> FloatArray:
        """Return the energy for a wind from each sector."""
        ground_m_s = _ground_m_s(self._airspeed_m_s, speed_m_s * self._unit_winds)
        return np.asarray(self._rest_j + (self._airspeed_m_s / ground_m_s) @ self._sector_j)


def _ground_m_s(airspeed_m_s: Numbers, wind_m_s: Numbers) -> Numbers:
    """Return the ground speed in a wind whose real part is along the course. It is never zero."""
    along_m_s = np.sqrt(np.maximum(airspeed_m_s**2 - np.imag(wind_m_s) ** 2, 0.0))
    return np.maximum(along_m_s + np.real(wind_m_s), 0.01 * airspeed_m_s)
