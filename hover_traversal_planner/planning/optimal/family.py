"""The family of plans: a manoeuvre at each end, and a straight cruise between them.

A manoeuvre joins an end of the leg to the cruise. Its heading follows one S-curve. Its airspeed
follows two: a dip, which makes the turn cheap and tight, and a rise. An arrival is a departure from
the goal, flown backwards.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import Numbers, constant
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning.curves import (
    combine,
    duration_s,
    level_at,
    resting_level,
    s_curve,
    steady,
)
from hover_traversal_planner.planning.leg import LegRequest

NO_DIP = -1.0
"""As a shape's dip: one S-curve goes straight to the cruise airspeed, and waits for nothing."""
CLOSED_M = 5e-4
CLOSING_STEPS = 12

# Gauss-Legendre on [0, 1]: three nodes are exact to 1e-8 over a third of a radian.
_GAUSS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))
_GAUSS_TURN_RAD = 0.35


class Shape(NamedTuple):
    """What is free in a manoeuvre. The sweep holds an array in each field."""

    dip: Numbers = NO_DIP
    """The share of the airspeed that is given up first."""
    overlap: Numbers = 1.0
    """The rise starts no sooner than so many times its own length before the turn is over."""
    delay: Numbers = 0.0
    """The share of the dip that is flown before the turn starts."""
    turn_rate_rad_s: Numbers = math.inf
    """A cap on the turn rate, on top of the vehicle's."""


class End(NamedTuple):
    """An end of the leg, with time running from it toward the cruise."""

    airspeed_m_s: Numbers
    acceleration_m_s2: Numbers
    heading_rad: Numbers
    heading_rate_rad_s: Numbers
    rise_m_s2: Numbers
    fall_m_s2: Numbers
    wing_m_s: Numbers
    """Where the rotors stop, or start."""


def ends_of(request: LegRequest) -> tuple[End, End]:
    """Return the departure and the arrival. In calm air the arrival's heading means nothing."""
    start, wind, limits, schedule = (
        request.start,
        request.wind,
        request.vehicle.limits,
        request.schedule,
    )
    up_m_s2, down_m_s2 = limits.acceleration_m_s2, limits.deceleration_m_s2
    return (
        End(
            start.airspeed_m_s,
            start.acceleration_m_s2,
            start.heading_rad,
            start.heading_rate_rad_s,
            up_m_s2,
            down_m_s2,
            schedule.hybrid_to_plane_m_s,
        ),
        End(
            wind.speed_m_s,
            0.0,
            wind.from_rad,
            0.0,
            down_m_s2,
            up_m_s2,
            schedule.plane_to_hybrid_m_s,
        ),
    )


def turn_limit_rad_s(request: LegRequest, slowest_m_s: float, fastest_m_s: float) -> float:
    """Return the fastest turn that is allowed at every airspeed in a range."""
    schedule = request.schedule
    limit_rad_s = request.vehicle.limits.turn_rate_rad_s(fastest_m_s)
    if fastest_m_s <= schedule.rotor_top_m_s or not schedule.has_wing:
        return limit_rad_s
    return min(limit_rad_s, float(schedule.wing_turn_limit_rad_s(slowest_m_s)))


def manoeuvre(
    request: LegRequest, end: End, shape: Shape, airspeed_m_s: float, heading_rad: float
) -> list[Piece]:
    """Return the motion from an end to a cruise. The heading is not wrapped, so it sets the way."""
    limits = request.vehicle.limits
    jerk_m_s3, bend_rad_s2 = limits.jerk_m_s3, limits.heading_acceleration_rad_s2
    resting_m_s = max(resting_level(end.airspeed_m_s, end.acceleration_m_s2, jerk_m_s3), 0.0)
    dip_m_s = airspeed_m_s if shape.dip < 0 else (1 - shape.dip) * min(resting_m_s, airspeed_m_s)
    rate_m_s2 = end.rise_m_s2 if dip_m_s > resting_m_s else end.fall_m_s2
    dip = s_curve(end.airspeed_m_s, dip_m_s, rate_m_s2, jerk_m_s3, end.acceleration_m_s2)
    rise = s_curve(dip_m_s, airspeed_m_s, end.rise_m_s2, jerk_m_s3)
    dip_s, rise_s = duration_s(dip), duration_s(rise)

    delay_s, overlap_s = shape.delay * dip_s, shape.overlap * rise_s
    if airspeed_m_s > (straight_m_s := request.schedule.transition_from_m_s):
        overlap_s = min(overlap_s, max(straight_m_s - dip_m_s, 0.0) / end.rise_m_s2)
    first_m_s = level_at(dip, delay_s, dip_m_s) if delay_s else max(end.airspeed_m_s, resting_m_s)
    last_m_s = level_at(rise, overlap_s, airspeed_m_s)
    limit_rad_s = turn_limit_rad_s(request, min(dip_m_s, resting_m_s), max(first_m_s, last_m_s))
    turn = s_curve(
        end.heading_rad,
        heading_rad,
        min(limit_rad_s, shape.turn_rate_rad_s),
        bend_rad_s2,
        end.heading_rate_rad_s,
    )
    turned_s = delay_s + duration_s(turn)
    wait_s = max(turned_s - overlap_s - dip_s, 0.0)
    return combine(
        dip + steady(dip_m_s, wait_s) + rise + steady(airspeed_m_s),
        steady(end.heading_rad, delay_s) + turn + steady(heading_rad),
        max(dip_s + wait_s + rise_s, turned_s),
        Phase.ACCELERATE,
        Frame.AIR,
    )


def displacement_ne_m(pieces: list[Piece], wind_ne_m_s: complex) -> complex:
    """Return the way made good by a manoeuvre, whose speed and heading are at most quadratic."""
    moved_ne_m = 0j
    for time_s, _, _, (v0, v1, v2, _), (h0, h1, h2, _), _, _ in pieces:
        moved_ne_m += wind_ne_m_s * time_s
        swing_rad = (abs(h1) + 2 * abs(h2) * time_s) * time_s
        if not swing_rad:
            moved_ne_m += cmath.rect(time_s * (v0 + time_s * (v1 / 2 + time_s * v2 / 3)), h0)
        elif not h2 and swing_rad > _GAUSS_TURN_RAD:  # A steady turn, integrated by parts.
            k = 1 / (1j * h1)
            for sign, t in ((k, time_s), (-k, 0.0)):
                polynomial = v0 + t * (v1 + t * v2) - k * (v1 + 2 * v2 * (t - k))
                moved_ne_m += sign * polynomial * cmath.rect(1.0, h0 + h1 * t)
        else:
            count = math.ceil(swing_rad / _GAUSS_TURN_RAD)
            step_s = time_s / count
            for index in range(count):
                for node, weight in _GAUSS:
                    t = (index + node) * step_s
                    length_m = weight * step_s * (v0 + t * (v1 + t * v2))
                    moved_ne_m += cmath.rect(length_m, h0 + t * (h1 + t * h2))
    return moved_ne_m


def backwards(pieces: list[Piece]) -> list[Piece]:
    """Return a departure from the goal as the arrival at it."""
    return [
        Piece(
            t,
            Phase.DECELERATE,
            frame,
            (v0 + t * (v1 + t * v2), -v1 - 2 * v2 * t, v2, 0.0),
            (h0 + t * (h1 + t * h2), -h1 - 2 * h2 * t, h2, 0.0),
        )
        for t, _, frame, (v0, v1, v2, _), (h0, h1, h2, _), _, _ in reversed(pieces)
    ]


class Level(NamedTuple):
    """The horizontal motion of a leg."""

    pieces: list[Piece]
    cruise_airspeed_m_s: float


class Joined(NamedTuple):
    """Two manoeuvres and the cruise that closes the gap between them."""

    departure: list[Piece]
    arrival: list[Piece]
    airspeed_m_s: float
    heading_rad: float
    cruise_s: float

    @property
    def manoeuvres_s(self) -> float:
        """The time spent off the cruise."""
        return duration_s(self.departure) + duration_s(self.arrival)

    def level(self) -> Level:
        """Return the motion in flown order."""
        speed, heading = constant(self.airspeed_m_s), constant(self.heading_rad)
        cruise = Piece(self.cruise_s, Phase.CRUISE, Frame.AIR, speed, heading)
        return Level([*self.departure, cruise, *backwards(self.arrival)], self.airspeed_m_s)


class Candidate(NamedTuple):
    """A member of the family, with the direction of its cruise still to be made exact."""

    shapes: tuple[Shape, Shape]
    turns_rad: tuple[float, float]
    """About how far each end turns, which settles the way round."""
    cruise: tuple[float, float]
    """Airspeed and heading, or else ground speed and course."""
    is_airspeed: bool
    slope_m: float
    """About how the miss across the cruise changes with its direction."""

    def close(self, request: LegRequest) -> Joined | None:
        """Find the direction that leads to the goal, by the secant method."""
        wind_ne_m_s = request.wind.velocity_ne_m_s
        (speed_m_s, angle_rad), slope_m, last = self.cruise, self.slope_m or -1.0, None
        for _ in range(CLOSING_STEPS):
            velocity_ne_m_s, air = cmath.rect(speed_m_s, angle_rad), (speed_m_s, angle_rad)
            if self.is_airspeed:
                velocity_ne_m_s += wind_ne_m_s
            else:
                air = cmath.polar(velocity_ne_m_s - wind_ne_m_s)
            departure, arrival, moved_ne_m = self._manoeuvres(request, *air)
            gap_m = (request.offset_ne_m - moved_ne_m) * cmath.rect(
                1, -cmath.phase(velocity_ne_m_s)
            )
            if gap_m.real < -abs(gap_m.imag) or not velocity_ne_m_s:
                break  # The manoeuvres overlap by more than a change of direction can mend.
            if abs(gap_m.imag) < CLOSED_M:
                return Joined(departure, arrival, *air, max(gap_m.real, 0) / abs(velocity_ne_m_s))
            if last is not None and gap_m.imag != last[1]:
                slope_m = (gap_m.imag - last[1]) / (angle_rad - last[0])
            last = angle_rad, gap_m.imag
            angle_rad -= min(max(gap_m.imag / slope_m, -0.3), 0.3)
            if angle_rad == last[0]:
                break
        return None

    def _manoeuvres(
        self, request: LegRequest, airspeed_m_s: float, heading_rad: float
    ) -> tuple[list[Piece], list[Piece], complex]:
        """Return both manoeuvres for a cruise, and the way that they make good together."""
        wind_ne_m_s, (first, last) = request.wind.velocity_ne_m_s, ends_of(request)
        out_rad, back_rad = (
            first.heading_rad + self.turns_rad[0],
            last.heading_rad + self.turns_rad[1],
        )
        out_rad += shortest_turn_rad(out_rad, heading_rad)
        back_rad += shortest_turn_rad(back_rad, heading_rad)
        if not wind_ne_m_s:
            last = last._replace(heading_rad=back_rad)
        departure = manoeuvre(request, first, self.shapes[0], airspeed_m_s, out_rad)
        moved_ne_m = displacement_ne_m(departure, wind_ne_m_s)
        if (first, self.shapes[0], out_rad) == (last, self.shapes[1], back_rad):
            return departure, departure, 2 * moved_ne_m
        arrival = manoeuvre(request, last, self.shapes[1], airspeed_m_s, back_rad)
        return departure, arrival, moved_ne_m + displacement_ne_m(arrival, wind_ne_m_s)
