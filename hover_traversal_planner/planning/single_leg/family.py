"""The family of plans: a manoeuvre at each end, and a straight cruise between them.

A manoeuvre joins an end of the leg to the cruise. Its heading follows one S-curve. Its airspeed
follows two: a dip, which makes the turn cheap and tight, and a rise. An arrival is a departure from
the goal, flown backwards.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, TypeAlias

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import (
    Cubic,
    clamp,
    constant,
    mirrored,
)
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning.curves import (
    Curve,
    duration_s,
    level_at,
    resting_level,
    s_curve,
    side_by_side,
    steady,
    until,
)
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.ramps import Ramps
from hover_traversal_planner.planning.single_leg.way_made_good import way_made_good_ne_m

NO_DIP = -1.0
"""As a shape's dip: one S-curve goes straight to the cruise airspeed, and waits for nothing."""
CLOSED_M = 5e-4
"""A miss across the cruise that counts as none: a quarter of what the verifier allows."""
CLOSING_STEPS = 12
"""Of the secant method. A candidate that has not closed by then is passed over."""
LARGEST_CLOSING_STEP_RAD = 0.3
"""A larger step could change the way round that a manoeuvre turns."""

_Spans: TypeAlias = list[tuple[float, Cubic, Cubic]]
"""A motion that is still being tried: the time, the airspeed and the heading of each stretch."""


class Shape(NamedTuple):
    """What is free in a manoeuvre."""

    dip: float = NO_DIP
    """The share of the airspeed that is given up first."""
    overlap: float = 1.0
    """The rise starts no sooner than so many times its own length before the turn is over."""
    delay: float = 0.0
    """The share of the dip that is flown before the turn starts."""
    turn_rate_rad_s: float = math.inf
    """A cap on the turn rate, on top of the vehicle's."""


class End(NamedTuple):
    """An end of the leg, with time running from it toward the cruise."""

    airspeed_m_s: float
    acceleration_m_s2: float
    heading_rad: float
    heading_rate_rad_s: float
    rise_m_s2: float
    """The limit on gaining airspeed in that direction of time. For an arrival it is braking."""
    fall_m_s2: float
    wing_m_s: float
    """Where the rotors stop, or start."""
    is_arrival: bool

    def ramps(self, forward: Ramps) -> Ramps:
        """Return an aircraft's ramps as they are in this end's direction of time."""
        return forward.backwards if self.is_arrival else forward


def ends_of(request: LegRequest) -> tuple[End, End]:
    """Return the departure and the arrival. In calm air the arrival's heading means nothing."""
    start, limits, schedule = request.start, request.vehicle.limits, request.schedule
    departure = End(
        airspeed_m_s=start.airspeed_m_s,
        acceleration_m_s2=start.acceleration_m_s2,
        heading_rad=start.heading_rad,
        heading_rate_rad_s=start.heading_rate_rad_s,
        rise_m_s2=limits.acceleration_m_s2,
        fall_m_s2=limits.deceleration_m_s2,
        wing_m_s=schedule.hybrid_to_plane_m_s,
        is_arrival=False,
    )
    arrival = End(
        airspeed_m_s=request.wind.speed_m_s,
        acceleration_m_s2=0.0,
        heading_rad=request.wind.from_rad,
        heading_rate_rad_s=0.0,
        rise_m_s2=limits.deceleration_m_s2,
        fall_m_s2=limits.acceleration_m_s2,
        wing_m_s=schedule.plane_to_hybrid_m_s,
        is_arrival=True,
    )
    return departure, arrival


def turn_limit_rad_s(
    request: LegRequest, slowest_m_s: float, fastest_m_s: float, brakes_from_m_s: float = 0.0
) -> float:
    """Return the fastest turn that is allowed at every airspeed in a range.

    For an arrival, `brakes_from_m_s` is the airspeed of the cruise.
    """
    limit_rad_s, envelope = carried_turn_rad_s(request, slowest_m_s, fastest_m_s), request.envelope
    if not envelope.slows_turns:
        return limit_rad_s
    afforded_rad_s = envelope.turn_rad_s(slowest_m_s, fastest_m_s)
    if brakes_from_m_s and afforded_rad_s < limit_rad_s:
        afforded_rad_s = envelope.arrival_turn_rad_s(slowest_m_s, fastest_m_s, brakes_from_m_s)
    return min(limit_rad_s, float(afforded_rad_s))


def carried_turn_rad_s(request: LegRequest, slowest_m_s: float, fastest_m_s: float) -> float:
    """Return the same, whatever power it takes."""
    schedule = request.schedule
    limit_rad_s = request.vehicle.limits.turn_rate_rad_s(fastest_m_s)
    if fastest_m_s <= schedule.rotor_top_m_s or not schedule.has_wing:
        return limit_rad_s
    return min(limit_rad_s, float(schedule.wing_turn_limit_rad_s(slowest_m_s)))


def manoeuvre_pieces(
    request: LegRequest, end: End, shape: Shape, airspeed_m_s: float, heading_rad: float
) -> list[Piece]:
    """Return the motion from an end to a cruise. The heading is not wrapped, so it sets the way."""
    return _as_pieces(_RampedManoeuvre(request, end, shape, airspeed_m_s).to_heading(heading_rad))


def _as_pieces(spans: _Spans) -> list[Piece]:
    phase, frame = Phase.ACCELERATE, Frame.AIR
    return [Piece(time_s, phase, frame, speed, heading) for time_s, speed, heading in spans]


class _RampedManoeuvre:
    """What a manoeuvre to one airspeed does whatever the heading, since several are tried."""

    def __init__(self, request: LegRequest, end: End, shape: Shape, airspeed_m_s: float) -> None:
        limits, envelope = request.vehicle.limits, request.envelope
        resting_m_s = resting_level(end.airspeed_m_s, end.acceleration_m_s2, limits.jerk_m_s3)
        resting_m_s = max(resting_m_s, 0.0)
        dip_m_s = airspeed_m_s
        if shape.dip >= 0:
            dip_m_s = (1 - shape.dip) * min(resting_m_s, airspeed_m_s)
        ramps = end.ramps(envelope.turning)
        dip = ramps.curve(end.airspeed_m_s, dip_m_s, end.acceleration_m_s2)
        rise = ramps.curve(dip_m_s, airspeed_m_s)
        dip_s, rise_s = duration_s(dip), duration_s(rise)

        delay_s, overlap_s = shape.delay * dip_s, shape.overlap * rise_s
        if airspeed_m_s > (straight_m_s := request.schedule.transition_from_m_s):
            overlap_s = min(overlap_s, max(straight_m_s - dip_m_s, 0.0) / end.rise_m_s2)
        first_m_s = max(end.airspeed_m_s, resting_m_s)
        if delay_s:
            first_m_s = level_at(dip, delay_s, dip_m_s)
        last_m_s = level_at(rise, overlap_s, airspeed_m_s)
        limit_rad_s = turn_limit_rad_s(
            request,
            min(dip_m_s, resting_m_s),
            max(first_m_s, last_m_s),
            airspeed_m_s if end.is_arrival and last_m_s > first_m_s else 0.0,
        )
        self.airspeed_m_s = airspeed_m_s
        self._end, self._dip_m_s = end, dip_m_s
        self._dip, self._rise, self._dip_s, self._rise_s = dip, rise, dip_s, rise_s
        self._delay_s, self._overlap_s = delay_s, overlap_s
        self._turn_rate_rad_s = min(limit_rad_s, shape.turn_rate_rad_s)
        self._bend_rad_s2 = limits.heading_acceleration_rad_s2
        has_power_to_gain = envelope.turning is not envelope.straight
        self._after_turn = end.ramps(envelope.straight) if has_power_to_gain else None

    def to_heading(self, heading_rad: float, from_rad: float | None = None) -> _Spans:
        """Return the motion. It starts on the end's own heading, unless another is given."""
        end, dip_m_s, airspeed_m_s = self._end, self._dip_m_s, self.airspeed_m_s
        from_rad = end.heading_rad if from_rad is None else from_rad
        turn = s_curve(
            from_rad, heading_rad, self._turn_rate_rad_s, self._bend_rad_s2, end.heading_rate_rad_s
        )
        turned_s = self._delay_s + duration_s(turn)
        wait_s = max(turned_s - self._overlap_s - self._dip_s, 0.0)
        speed = (
            self._dip + steady(dip_m_s, wait_s) + self._rise if wait_s else self._dip + self._rise
        )
        ramped_s = self._dip_s + wait_s + self._rise_s
        if self._after_turn and ramped_s > turned_s:
            # Once the turn is over, its power goes to the ramp under way, and to the one after it.
            levels_m_s = [dip_m_s, airspeed_m_s] if turned_s < self._dip_s else [airspeed_m_s]
            speed = _hastened(speed, turned_s, self._after_turn, levels_m_s)
            ramped_s = duration_s(speed)
        if self._delay_s:
            turn = steady(from_rad, self._delay_s) + turn
        return side_by_side(
            speed + steady(airspeed_m_s), turn + steady(heading_rad), max(ramped_s, turned_s)
        )


def _hastened(speed: Curve, from_s: float, ramps: Ramps, levels_m_s: list[float]) -> Curve:
    """Return an airspeed that goes on from some time to some levels in turn, by other ramps."""
    hastened, speed_m_s, rate_m_s2 = until(speed, from_s)
    for level_m_s in levels_m_s:
        hastened += ramps.curve(speed_m_s, level_m_s, rate_m_s2)
        speed_m_s, rate_m_s2 = level_m_s, 0.0
    return hastened


def displacement_ne_m(pieces: list[Piece], wind_ne_m_s: complex) -> complex:
    """Return the way made good by a manoeuvre, whose speed and heading are at most quadratic."""
    spans = [(piece.duration_s, piece.speed_m_s, piece.direction_rad) for piece in pieces]
    return way_made_good_ne_m(spans, wind_ne_m_s)


def backwards(pieces: list[Piece]) -> list[Piece]:
    """Return a departure from the goal as the arrival at it."""
    return [
        Piece(
            piece.duration_s,
            Phase.DECELERATE,
            piece.frame,
            mirrored(piece.speed_m_s, piece.duration_s),
            mirrored(piece.direction_rad, piece.duration_s),
        )
        for piece in reversed(pieces)
    ]


class LevelMotion(NamedTuple):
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

    def level(self) -> LevelMotion:
        """Return the motion in flown order."""
        speed, heading = constant(self.airspeed_m_s), constant(self.heading_rad)
        cruise = Piece(self.cruise_s, Phase.CRUISE, Frame.AIR, speed, heading)
        return LevelMotion([*self.departure, cruise, *backwards(self.arrival)], self.airspeed_m_s)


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

    def close(self, request: LegRequest, ends: tuple[End, End]) -> Joined | None:
        """Find the direction that leads to the goal, by the secant method."""
        wind_ne_m_s = request.wind.velocity_ne_m_s
        speed_m_s, angle_rad = self.cruise
        slope_m = self.slope_m or -1.0
        last_angle_rad = last_miss_m = None
        offset_ne_m = request.offset_ne_m
        manoeuvres: tuple[_RampedManoeuvre, _RampedManoeuvre] | None = None
        for _ in range(CLOSING_STEPS):
            velocity_ne_m_s, air = cmath.rect(speed_m_s, angle_rad), (speed_m_s, angle_rad)
            if self.is_airspeed:
                velocity_ne_m_s += wind_ne_m_s
            else:
                air = cmath.polar(velocity_ne_m_s - wind_ne_m_s)
            if manoeuvres is None or manoeuvres[0].airspeed_m_s != air[0]:
                manoeuvres = self._manoeuvres(request, ends, air[0])
            departure, arrival, moved_ne_m = self._flown(manoeuvres, ends, air[1], wind_ne_m_s)
            gap_m = (offset_ne_m - moved_ne_m) * cmath.rect(1, -cmath.phase(velocity_ne_m_s))
            if gap_m.real < -abs(gap_m.imag) or not velocity_ne_m_s:
                break  # The manoeuvres overlap by more than a change of direction can mend.
            if abs(gap_m.imag) < CLOSED_M:
                cruise_s = max(gap_m.real, 0) / abs(velocity_ne_m_s)
                return Joined(_as_pieces(departure), _as_pieces(arrival), *air, cruise_s)
            if last_angle_rad is not None and last_miss_m is not None and gap_m.imag != last_miss_m:
                slope_m = (gap_m.imag - last_miss_m) / (angle_rad - last_angle_rad)
            last_angle_rad, last_miss_m = angle_rad, gap_m.imag
            angle_rad -= clamp(
                gap_m.imag / slope_m, -LARGEST_CLOSING_STEP_RAD, LARGEST_CLOSING_STEP_RAD
            )
            if angle_rad == last_angle_rad:
                break
        return None

    def _manoeuvres(
        self, request: LegRequest, ends: tuple[End, End], airspeed_m_s: float
    ) -> tuple[_RampedManoeuvre, _RampedManoeuvre]:
        """Return the departure and the arrival, which are one if they mirror each other."""
        departure = _RampedManoeuvre(request, ends[0], self.shapes[0], airspeed_m_s)
        is_alike = self.shapes[0] == self.shapes[1] and not request.envelope.is_limited
        if is_alike and ends[0]._replace(is_arrival=True) == ends[1]:
            return departure, departure
        return departure, _RampedManoeuvre(request, ends[1], self.shapes[1], airspeed_m_s)

    def _flown(
        self,
        manoeuvres: tuple[_RampedManoeuvre, _RampedManoeuvre],
        ends: tuple[End, End],
        heading_rad: float,
        wind_ne_m_s: complex,
    ) -> tuple[_Spans, _Spans, complex]:
        """Return both motions for the heading of a cruise, and the way that they make good."""
        out_rad = ends[0].heading_rad + self.turns_rad[0]
        back_rad = ends[1].heading_rad + self.turns_rad[1]
        out_rad += shortest_turn_rad(out_rad, heading_rad)
        back_rad += shortest_turn_rad(back_rad, heading_rad)
        departure = manoeuvres[0].to_heading(out_rad)
        if wind_ne_m_s and manoeuvres[0] is manoeuvres[1] and out_rad == back_rad:
            return departure, departure, 2 * way_made_good_ne_m(departure, wind_ne_m_s)
        arrival = manoeuvres[1].to_heading(back_rad, None if wind_ne_m_s else back_rad)
        return departure, arrival, way_made_good_ne_m(departure + arrival, wind_ne_m_s)
