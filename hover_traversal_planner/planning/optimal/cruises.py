"""The cruises that the search tries: rows of one speed each, swept over a range of directions.

Directions count from the course of the leg.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray, Numbers
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.optimal.costs import Costs

DRIFT_SHARE = 0.3
"""Of the wind speed. A slower airspeed is a drift, whose heading hardly follows from its course."""

_GROUND_SHARES = (0.14, 0.28, 0.42, 0.56, 0.7, 0.84, 0.98, 1.12)
_WING_SHARES = (0.0, 0.12, 0.35)
_DRIFT_SHARES = (0.03, 0.5, 1.0)
_SPEED_MOVES = np.linspace(-1.0, 1.0, 5)
_ANGLE_MOVES = np.linspace(-1.0, 1.0, 4)


class Kind(IntEnum):
    """How a row describes its cruise. Each way is well conditioned where the others are not."""

    GROUND = 0
    """Ground speed and course, on the rotors."""
    WING = 1
    """Airspeed and heading, as are the rest."""
    DRIFT = 2
    FIXED = 3


class Rows(NamedTuple):
    """Cruises, with the axes (branch, speed), and (branch, speed, direction) for the angles."""

    kind: Numbers
    speed_m_s: FloatArray
    angle_rad: FloatArray


class Cruises:
    """Lays out the rows for one leg, first coarsely and then ever closer."""

    def __init__(self, request: LegRequest, costs: Costs) -> None:
        self._request, schedule = request, request.schedule
        self._wind_m_s = complex(*request.wind.components_m_s(request.course_rad))
        self._from_hover = request.start.is_hover(request.wind)
        self._top_m_s = min(schedule.top_m_s, request.options.cruise_airspeed_m_s or math.inf)
        self._rotor_top_m_s = min(costs.rotor_cruise_top_m_s, self._top_m_s)
        # Without the wing, the fastest cruise on the rotors takes its place.
        self._wing_m_s = (schedule.wing_cruise_floor_m_s, self._top_m_s)
        if schedule.wing_cruise_floor_m_s > self._top_m_s:
            self._wing_m_s = (self._rotor_top_m_s, self._rotor_top_m_s)
        self._speed_steps_m_s, self._angle_steps_rad = np.zeros((2, len(Kind)))

    def coarse(self, only_airspeed_m_s: float | None) -> Rows:
        """Return rows that span every cruise worth a look."""
        wind_m_s, (floor_m_s, top_m_s) = self._wind_m_s, self._wing_m_s
        reach_m_s = self._reach_m_s()
        fastest_m_s = min(reach_m_s, self._rotor_top_m_s + max(wind_m_s.real, 0.0))
        # The fastest drift stays just short of the pusher's power.
        drift_m_s = 0.96 * self._request.schedule.hybrid_to_quad_m_s
        if not 0 < drift_m_s < self._rotor_top_m_s:
            drift_m_s = min(1.5 * DRIFT_SHARE * abs(wind_m_s), self._rotor_top_m_s)
        rows = [(Kind.GROUND, share * fastest_m_s) for share in _GROUND_SHARES]
        if floor_m_s < 1.3 * reach_m_s + abs(wind_m_s):
            speeds_m_s = {floor_m_s + share * (top_m_s - floor_m_s) for share in _WING_SHARES}
            rows += [(Kind.WING, speed_m_s) for speed_m_s in speeds_m_s]
        if wind_m_s.real > 0.5 * abs(wind_m_s) and abs(wind_m_s) < 2 * reach_m_s:
            rows += [(Kind.DRIFT, share * drift_m_s) for share in _DRIFT_SHARES]
        if only_airspeed_m_s is not None:
            rows = [(Kind.FIXED, only_airspeed_m_s)]
        kind, speed_m_s = (np.array([column]) for column in zip(*rows, strict=True))

        # From a state in flight, a near goal may have to be approached from any side.
        span_rad, count = 1.0, 7
        if not self._from_hover and self._request.length_m < 8 * self._braking_m():
            span_rad, count = math.pi, 15
        elif Kind.DRIFT in kind:
            count = 9
        spans_rad = np.array([span_rad, span_rad, math.pi, span_rad])
        self._angle_steps_rad = 2 * spans_rad / (count - 1)
        self._speed_steps_m_s[:3] = 0.14 * fastest_m_s, 0.15 * (top_m_s - floor_m_s), drift_m_s / 3
        crab_rad = -np.arcsin(np.clip(wind_m_s.imag / speed_m_s, -1.0, 1.0))
        middle_rad = np.where(kind == Kind.DRIFT, np.angle(-wind_m_s), crab_rad * (kind > 0))
        spread_rad = spans_rad[kind][..., None] * np.linspace(-1.0, 1.0, count)
        return Rows(kind, speed_m_s, middle_rad[..., None] + spread_rad)

    def around(self, kind: Numbers, speed_m_s: Numbers, angle_rad: Numbers, scale: float) -> Rows:
        """Return a branch of rows around each of some cruises."""
        kind = kind[:, None].repeat(len(_SPEED_MOVES), axis=1)
        speed_m_s = speed_m_s[:, None] + scale * self._speed_steps_m_s[kind] * _SPEED_MOVES
        lowest_m_s = np.array([0.0, self._wing_m_s[0], 0.0, 0.0])[kind]
        highest_m_s = np.array([math.inf, self._wing_m_s[1], self._rotor_top_m_s, math.inf])[kind]
        steps_rad = max(0.8 * scale, 0.15) * self._angle_steps_rad[kind]
        return Rows(
            kind,
            np.minimum(np.maximum(speed_m_s, lowest_m_s), highest_m_s),
            angle_rad[:, None, None] + steps_rad[..., None] * _ANGLE_MOVES,
        )

    def solve(self, rows: Rows) -> tuple[Numbers, Numbers, Numbers]:
        """Return airspeeds, headings and ground velocities. The last is zero if not allowed."""
        by_air, speed_m_s = (rows.kind > 0)[..., None], rows.speed_m_s[..., None]
        air_m_s = speed_m_s * np.exp(1j * rows.angle_rad) - self._wind_m_s * ~by_air
        airspeed_m_s = np.where(by_air, speed_m_s, abs(air_m_s))
        allowed = (airspeed_m_s <= self._rotor_top_m_s) & (
            airspeed_m_s >= DRIFT_SHARE * abs(self._wind_m_s)
        )
        heading_rad = np.where(by_air, rows.angle_rad, np.angle(air_m_s))
        return airspeed_m_s, heading_rad, (allowed | by_air) * (air_m_s + self._wind_m_s)

    def _braking_m(self) -> float:
        speed_m_s = self._request.start.airspeed_m_s + abs(self._wind_m_s)
        return speed_m_s**2 / (2 * self._request.vehicle.limits.deceleration_m_s2)

    def _reach_m_s(self) -> float:
        """Return about the highest ground speed that the leg has room for."""
        limits, wind_m_s = self._request.vehicle.limits, abs(self._wind_m_s)
        length_m = self._request.length_m + (0.0 if self._from_hover else self._braking_m() + 1)
        mean_m_s2 = 2 / (1 / limits.acceleration_m_s2 + 1 / limits.deceleration_m_s2)
        rate_m_s2 = math.hypot(mean_m_s2, wind_m_s * limits.heading_rate_rad_s / 2)
        jerk_m_s3 = max(limits.jerk_m_s3, wind_m_s * limits.heading_acceleration_rad_s2)
        return float(min(math.sqrt(rate_m_s2 * length_m), (jerk_m_s3 * length_m**2 / 4) ** (1 / 3)))
