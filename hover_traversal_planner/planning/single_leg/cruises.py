"""The cruises that the search tries: rows of one speed each, swept over a range of directions.

Directions count from the course of the leg.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import ComplexArray, FloatArray, IntArray
from hover_traversal_planner.model.wind_triangle import nearest_crab_rad
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg.costs import BELOW_PUSHER_SHARE, Costs

DRIFT_SHARE = 0.3
"""Of the wind speed. A slower airspeed is a drift, whose heading hardly follows from its course."""
FASTEST_DRIFT_SHARE = 1.5 * DRIFT_SHARE
"""Where no pusher sets the fastest drift, the drifts overlap the slowest other rows by half."""
DRIFT_TAILWIND_SHARE = 0.5
"""A drift leads toward the goal only in a wind from within 60 degrees of astern."""
DRIFT_REACH_FACTOR = 2.0
"""A leg that has no room for half the speed of the wind is too short to drift along."""
WING_REACH_FACTOR = 1.3
"""The reach is an estimate, so the wing is tried on legs that seem a little too short for it."""
NEAR_BRAKING_LENGTHS = 8
"""From a state in flight, a goal within so many may have to be approached from any side."""

AHEAD_SPAN_RAD = 1.0
"""To either side of the course. No cruise that leads to a far goal points further off."""
DIRECTIONS_AHEAD, DIRECTIONS_WITH_DRIFT, DIRECTIONS_ALL_ROUND = 7, 9, 15
"""How many directions a row has. Between two of them, the miss is close to linear."""
GROUND_STEP_SHARE = 0.14
"""Of the fastest ground speed that the leg has room for: the step between rows on the rotors."""
WING_STEP_SHARE = 0.15
"""Of the range of airspeeds on the wing: the step of the first zoom."""
ANGLE_ZOOM_SHARE, LEAST_ANGLE_ZOOM = 0.8, 0.15
"""Directions shrink with a zoom, but stay wide enough to hold the one that leads to the goal."""

_GROUND_SHARES = (0.14, 0.28, 0.42, 0.56, 0.7, 0.84, 0.98, 1.12)
"""Of the estimated fastest ground speed, and one beyond it."""
_WING_SHARES = (0.0, 0.12, 0.35)
"""Of the range on the wing. On a leg that needs a search, the best cruise is a slow one."""
_DRIFT_SHARES = (0.03, 0.5, 1.0)
_SPEED_MOVES = np.linspace(-1.0, 1.0, 5)
_ANGLE_MOVES = np.linspace(-1.0, 1.0, 4)


class CruiseKind(IntEnum):
    """How a row describes its cruise. Each way is well conditioned where the others are not."""

    GROUND = 0
    """Ground speed and course, on the rotors."""
    WING = 1
    """Airspeed and heading, as are the rest."""
    DRIFT = 2
    """So slow through the air that the wind does most of the carrying."""
    FIXED = 3
    """The airspeed that the user has commanded."""


class CruiseGrid(NamedTuple):
    """Cruises, with the axes (branch, speed), and (branch, speed, direction) for the angles."""

    kind: IntArray
    speed_m_s: FloatArray
    angle_rad: FloatArray


class FlownCruises(NamedTuple):
    """The wind triangle of each cruise in a grid."""

    airspeed_m_s: FloatArray
    heading_rad: FloatArray
    velocity_m_s: ComplexArray
    """Over the ground, along and across the leg. It is zero where the cruise is not allowed."""


class Cruises:
    """Lays out the rows for one leg, first coarsely and then ever closer."""

    def __init__(self, request: LegRequest, costs: Costs) -> None:
        self._request, schedule = request, request.schedule
        self._wind_m_s = request.wind.on_course_m_s(request.course_rad)
        self._from_hover = request.start.is_hover(request.wind)
        top_m_s = min(schedule.top_m_s, request.options.cruise_airspeed_m_s or math.inf)
        self._rotor_top_m_s = min(costs.rotor_cruise_top_m_s, top_m_s)
        self._wing_floor_m_s, self._wing_top_m_s = schedule.wing_cruise_floor_m_s, top_m_s
        if self._wing_floor_m_s > top_m_s:
            # Without the wing, the fastest cruise on the rotors takes its place.
            self._wing_floor_m_s = self._wing_top_m_s = self._rotor_top_m_s
        # Each of these has one entry for each kind of row.
        self._speed_steps_m_s = np.zeros(len(CruiseKind))
        self._angle_steps_rad = np.zeros(len(CruiseKind))
        self._lowest_m_s = np.zeros(len(CruiseKind))
        self._lowest_m_s[CruiseKind.WING] = self._wing_floor_m_s
        self._highest_m_s = np.full(len(CruiseKind), math.inf)
        self._highest_m_s[CruiseKind.WING] = self._wing_top_m_s
        self._highest_m_s[CruiseKind.DRIFT] = self._rotor_top_m_s

    def coarse(self, only_airspeed_m_s: float | None) -> CruiseGrid:
        """Return rows that span every cruise worth a look."""
        rows = self._first_rows()
        if only_airspeed_m_s is not None:
            rows = [(CruiseKind.FIXED, only_airspeed_m_s)]
        kind, speed_m_s = (np.array([column]) for column in zip(*rows, strict=True))

        span_rad, count = AHEAD_SPAN_RAD, DIRECTIONS_AHEAD
        near_m = NEAR_BRAKING_LENGTHS * self._braking_m()
        if not self._from_hover and self._request.length_m < near_m:
            span_rad, count = math.pi, DIRECTIONS_ALL_ROUND
        elif CruiseKind.DRIFT in kind:
            count = DIRECTIONS_WITH_DRIFT
        spans_rad = np.full(len(CruiseKind), span_rad)
        spans_rad[CruiseKind.DRIFT] = math.pi
        self._angle_steps_rad[:] = 2 * spans_rad / (count - 1)

        middle_rad = nearest_crab_rad(speed_m_s, np.asarray(self._wind_m_s.imag))
        middle_rad[kind == CruiseKind.GROUND] = 0.0
        middle_rad[kind == CruiseKind.DRIFT] = np.angle(-self._wind_m_s)
        spread_rad = spans_rad[kind][..., None] * np.linspace(-1.0, 1.0, count)
        return CruiseGrid(kind, speed_m_s, middle_rad[..., None] + spread_rad)

    def around(
        self, kind: IntArray, speed_m_s: FloatArray, angle_rad: FloatArray, scale: float
    ) -> CruiseGrid:
        """Return a branch of rows around each of some cruises."""
        kind = kind[:, None].repeat(len(_SPEED_MOVES), axis=1)
        speed_m_s = speed_m_s[:, None] + scale * self._speed_steps_m_s[kind] * _SPEED_MOVES
        steps_rad = max(ANGLE_ZOOM_SHARE * scale, LEAST_ANGLE_ZOOM) * self._angle_steps_rad[kind]
        return CruiseGrid(
            kind,
            np.minimum(np.maximum(speed_m_s, self._lowest_m_s[kind]), self._highest_m_s[kind]),
            angle_rad[:, None, None] + steps_rad[..., None] * _ANGLE_MOVES,
        )

    def solve(self, cruises: CruiseGrid) -> FlownCruises:
        """Return the wind triangle of each cruise."""
        is_airspeed = (cruises.kind != CruiseKind.GROUND.value)[..., None]
        speed_m_s = cruises.speed_m_s[..., None]
        given_m_s = speed_m_s * np.exp(1j * cruises.angle_rad)
        air_m_s = np.where(is_airspeed, given_m_s, given_m_s - self._wind_m_s)
        airspeed_m_s = np.where(is_airspeed, speed_m_s, abs(air_m_s))
        is_allowed = is_airspeed | (
            (airspeed_m_s <= self._rotor_top_m_s)
            & (airspeed_m_s >= DRIFT_SHARE * abs(self._wind_m_s))
        )
        return FlownCruises(
            airspeed_m_s,
            np.where(is_airspeed, cruises.angle_rad, np.angle(air_m_s)),
            np.where(is_allowed, air_m_s + self._wind_m_s, 0j),
        )

    def _first_rows(self) -> list[tuple[CruiseKind, float]]:
        """Return the kind and speed of each coarse row, and note the steps between them."""
        wind_m_s, tailwind_m_s = abs(self._wind_m_s), self._wind_m_s.real
        reach_m_s = self._reach_m_s()
        fastest_m_s = min(reach_m_s, self._rotor_top_m_s + max(tailwind_m_s, 0.0))
        rows = [(CruiseKind.GROUND, share * fastest_m_s) for share in _GROUND_SHARES]
        self._speed_steps_m_s[CruiseKind.GROUND] = GROUND_STEP_SHARE * fastest_m_s

        floor_m_s, range_m_s = self._wing_floor_m_s, self._wing_top_m_s - self._wing_floor_m_s
        if floor_m_s < WING_REACH_FACTOR * reach_m_s + wind_m_s:
            speeds_m_s = {floor_m_s + share * range_m_s for share in _WING_SHARES}
            rows += [(CruiseKind.WING, speed_m_s) for speed_m_s in speeds_m_s]
        self._speed_steps_m_s[CruiseKind.WING] = WING_STEP_SHARE * range_m_s

        drift_m_s = BELOW_PUSHER_SHARE * self._request.schedule.hybrid_to_quad_m_s
        if not 0 < drift_m_s < self._rotor_top_m_s:
            drift_m_s = min(FASTEST_DRIFT_SHARE * wind_m_s, self._rotor_top_m_s)
        is_downwind = tailwind_m_s > DRIFT_TAILWIND_SHARE * wind_m_s
        if is_downwind and wind_m_s < DRIFT_REACH_FACTOR * reach_m_s:
            rows += [(CruiseKind.DRIFT, share * drift_m_s) for share in _DRIFT_SHARES]
        self._speed_steps_m_s[CruiseKind.DRIFT] = drift_m_s / len(_DRIFT_SHARES)
        return rows

    def _braking_m(self) -> float:
        speed_m_s = self._request.start.airspeed_m_s + abs(self._wind_m_s)
        return speed_m_s**2 / (2 * self._request.vehicle.limits.deceleration_m_s2)

    def _reach_m_s(self) -> float:
        """Return about the highest ground speed that the leg has room for.

        In wind, turning the nose accelerates the aircraft over the ground as well.
        """
        limits, wind_m_s = self._request.vehicle.limits, abs(self._wind_m_s)
        length_m = self._request.length_m + (0.0 if self._from_hover else self._braking_m() + 1)
        mean_m_s2 = 2 / (1 / limits.acceleration_m_s2 + 1 / limits.deceleration_m_s2)
        rate_m_s2 = math.hypot(mean_m_s2, wind_m_s * limits.heading_rate_rad_s / 2)
        jerk_m_s3 = max(limits.jerk_m_s3, wind_m_s * limits.heading_acceleration_rad_s2)
        by_acceleration_m_s = math.sqrt(rate_m_s2 * length_m)
        by_jerk_m_s = math.pow(jerk_m_s3 * length_m**2 / 4, 1 / 3)
        return min(by_acceleration_m_s, by_jerk_m_s)
