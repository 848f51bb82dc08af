"""Where no straight line is feasible: a pair of cubic-spline manoeuvre primitives."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import GAUSS_NODES, GAUSS_WEIGHTS, FloatArray
from hover_traversal_planner.model.piece import Frame, Phase, Piece, PolarMotion, through_air
from hover_traversal_planner.model.wind_triangle import ground_speed_m_s
from hover_traversal_planner.planning.curves import combine, duration_s, spline, steady
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.paper.splines import cruise, spline_rate, spline_value, split
from hover_traversal_planner.planning.paper.straight import (
    airspeed_of,
    cruise_airspeed_m_s,
    rate_excess,
)

COURSE_ITERATIONS = 25
"""A course that has not closed the gap by then is given up."""
CLOSED_M = 1e-5
"""A miss across the cruise that counts as none."""
GENTLEST_SHARE = 0.02
"""A primitive is given up once its acceleration or course rate has fallen to this share."""
SLOWEST_SHARE = 1e-6
"""Of the cruise speed: where the steps down end."""

_EVEN = np.linspace(0.0, 1.0, 121)


@dataclass(frozen=True)
class Primitive:
    """Splines in ground speed and course that both start at a hover.

    An arrival is the same shape flown backwards, so it slows down as late as it can.
    """

    arriving: bool
    hover_course_rad: float
    cruise_course_rad: float
    speed_m_s: float
    acceleration_m_s2: float
    course_rate_rad_s: float

    def times_s(self) -> tuple[float, float]:
        """Return how long the speed and the course take."""
        turn_rad = abs(self.cruise_course_rad - self.hover_course_rad)
        return (
            1.5 * self.speed_m_s / self.acceleration_m_s2,
            1.5 * turn_rad / self.course_rate_rad_s,
        )

    def motion(self, from_hover_s: FloatArray) -> PolarMotion:
        """Return ground speed, course and their rates at times counted from the hover."""
        speed, course = (np.minimum(from_hover_s / max(t, 1e-12), 1.0) for t in self.times_s())
        turn_rad = self.cruise_course_rad - self.hover_course_rad
        sign = -1 if self.arriving else 1
        return PolarMotion(
            self.speed_m_s * spline_value(speed),
            self.hover_course_rad + turn_rad * spline_value(course),
            sign * self.acceleration_m_s2 * spline_rate(speed),
            sign * math.copysign(self.course_rate_rad_s, turn_rad) * spline_rate(course),
        )

    def displacement_ne_m(self) -> complex:
        """Return the way made good."""
        first_s, last_s = sorted(self.times_s())
        knots_s = np.array([0.0, first_s / 2, first_s, (first_s + last_s) / 2, last_s])
        widths_s = np.diff(knots_s)
        velocity, _ = self.motion(knots_s[:-1, None] + widths_s[:, None] * GAUSS_NODES).vectors()
        return complex(velocity.dot(GAUSS_WEIGHTS).dot(widths_s))

    def pieces(self) -> list[Piece]:
        """Return the motion in flown order."""
        time_s = max(self.times_s())
        curves = []
        for hover, cruising, peak in (
            (0.0, self.speed_m_s, self.acceleration_m_s2),
            (self.hover_course_rad, self.cruise_course_rad, self.course_rate_rad_s),
        ):
            if self.arriving:
                change = spline(cruising, hover, peak)
                curves.append(steady(cruising, time_s - duration_s(change)) + change)
            else:
                curves.append(spline(hover, cruising, peak) + steady(cruising))
        phase = Phase.DECELERATE if self.arriving else Phase.ACCELERATE
        return split(combine(curves[0], curves[1], time_s, phase, Frame.GROUND))


@dataclass(frozen=True)
class PrimitivePair:
    """A departure and an arrival, joined by a straight cruise."""

    departure: Primitive
    arrival: Primitive
    cruise_m: float
    slowed: bool
    """Whether the cruise is below the speed aimed for."""

    def pieces(self) -> list[Piece]:
        """Return the whole leg."""
        first = self.departure
        return [
            *first.pieces(),
            *cruise(self.cruise_m, first.speed_m_s, first.cruise_course_rad, Frame.GROUND),
            *self.arrival.pieces(),
        ]


def primitive_pair(request: LegRequest, long_way_round: bool) -> PrimitivePair | None:
    """Return the fastest pair that fits the leg, with the arrival turning one way or the other."""
    settings = request.options.paper
    worth_trying = 1.0
    for share in settings.steps_down(1.0, SLOWEST_SHARE):
        if share > worth_trying:
            continue
        pair = _iterate_course(request, share, long_way_round)
        if pair is None:
            continue
        if pair.cruise_m < 0:
            # The primitives shrink no faster than the square of the speed.
            worth_trying = share * math.sqrt(request.length_m / (request.length_m - pair.cruise_m))
            worth_trying /= 1 - settings.step
        elif request.schedule.may_cruise_at(
            airspeed_of(request, pair.departure.speed_m_s, pair.departure.cruise_course_rad)
        ):
            return pair
    return None


def _iterate_course(
    request: LegRequest, share: float, long_way_round: bool
) -> PrimitivePair | None:
    """Find the cruise course that joins the primitives. A negative cruise means they do not fit."""
    course_rad = request.course_rad
    turn_rad = shortest_turn_rad(request.wind.from_rad, course_rad)
    other_turn_rad = turn_rad - math.copysign(math.tau, turn_rad) if long_way_round else turn_rad
    first_m_s2 = request.options.paper.first_acceleration_m_s2
    first_rad_s = request.vehicle.limits.heading_rate_rad_s
    ends = [
        Primitive(arriving, course_rad - turn, course_rad, 0.0, first_m_s2, first_rad_s)
        for arriving, turn in ((False, turn_rad), (True, other_turn_rad))
    ]
    airspeed_m_s = cruise_airspeed_m_s(request)
    last: tuple[float, float] | None = None
    for _ in range(COURSE_ITERATIONS):
        try:
            speed_m_s = share * ground_speed_m_s(airspeed_m_s, course_rad, request.wind)
        except UnflyableError:
            return None
        aimed = [replace(end, cruise_course_rad=course_rad, speed_m_s=speed_m_s) for end in ends]
        ends = [end for end in (_within_limits(request, end) for end in aimed) if end]
        if len(ends) < 2:
            return None
        gap_ne_m = request.offset_ne_m - sum(end.displacement_ne_m() for end in ends)
        gap_m = gap_ne_m * cmath.rect(1.0, -course_rad)
        if abs(gap_m.imag) < CLOSED_M or gap_m.real < -request.length_m:
            return PrimitivePair(ends[0], ends[1], gap_m.real, slowed=share < 1)
        # The paper aims straight at the gap, which diverges when the cruise is short. A secant
        # step has the same fixed point.
        sensitivity_m = request.length_m
        if last is not None and ends == aimed:
            sensitivity_m = max(
                (last[1] - gap_m.imag) / (course_rad - last[0]), 0.2 * sensitivity_m
            )
        last = course_rad, gap_m.imag
        course_rad += min(max(gap_m.imag / sensitivity_m, -0.5), 0.5)
        if abs(course_rad - request.course_rad) > math.pi / 2:
            return None
    return None


def _within_limits(request: LegRequest, primitive: Primitive) -> Primitive | None:
    """Reduce the course rate, or the acceleration, step by step until every limit holds."""
    settings = request.options.paper
    keep = 1 - settings.step
    turn_excess, other_excess = _excess(request, primitive)
    while max(turn_excess, other_excess) > 1:
        choices = [replace(primitive, course_rate_rad_s=keep * primitive.course_rate_rad_s)]
        if other_excess > turn_excess:
            choices.append(replace(primitive, acceleration_m_s2=keep * primitive.acceleration_m_s2))
        (turn_excess, other_excess), primitive = min(
            ((_excess(request, choice), choice) for choice in choices), key=lambda x: sum(x[0])
        )
        if (
            primitive.acceleration_m_s2 < GENTLEST_SHARE * settings.first_acceleration_m_s2
            or primitive.course_rate_rad_s
            < GENTLEST_SHARE * request.vehicle.limits.heading_rate_rad_s
        ):
            return None
    return primitive


def _excess(request: LegRequest, primitive: Primitive) -> tuple[float, float]:
    """Return the turn rate over its limit, and the same for acceleration or airspeed."""
    limits, schedule = request.vehicle.limits, request.schedule
    first_s, last_s = sorted(primitive.times_s())
    times_s = np.concatenate([first_s * _EVEN, first_s + (last_s - first_s) * _EVEN[1:]])
    air = through_air(primitive.motion(times_s), request.wind.velocity_ne_m_s)
    # Anything past the top of Hybrid is too fast while the wing cannot carry the turn.
    on_rotors = air.speed_m_s < schedule.wing_airspeed_m_s(air.speed_m_s, air.turn_rate_rad_s)
    too_fast = np.max(air.speed_m_s / np.where(on_rotors, schedule.rotor_top_m_s, schedule.top_m_s))
    turn, acceleration = rate_excess(air, limits, schedule)
    # Near zero airspeed the heading can swing between two samples.
    swings_rad = abs(shortest_turn_rad(air.direction_rad[:-1], air.direction_rad[1:]))
    swing = np.max(swings_rad / (np.diff(times_s) + 1e-9)) / limits.heading_rate_rad_s
    return max(turn, float(swing)), max(acceleration, float(too_fast) - 1e-9)
