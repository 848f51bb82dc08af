"""One analytic piece of a trajectory, and the motion that it describes."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    ZERO,
    ComplexArray,
    Cubic,
    FloatArray,
    Floats,
    area,
    shifted,
    slope,
    value,
)


class Phase(IntEnum):
    """The part of a leg. TURN, CLIMB and DESCEND are flown in hover.

    CRUISE includes the turns at fly-through waypoints, and changes of airspeed on the wing there.
    """

    HOVER = 0
    TURN = 1
    CLIMB = 2
    ACCELERATE = 3
    CRUISE = 4
    DECELERATE = 5
    DESCEND = 6

    @property
    def label(self) -> str:
        """The name in files."""
        return self.name.lower()


class Frame(IntEnum):
    """What a piece's speed and direction mean."""

    AIR = 0
    """Airspeed and heading. The wind adds to them."""
    GROUND = 1
    """Ground speed and course. The wind triangle gives airspeed and heading."""
    STATION = 2
    """Airspeed and heading over a fixed point: a hover that follows a changing wind."""
    PARKED = 3
    """The same while standing on the ground, which takes no power."""


class Piece(NamedTuple):
    """Speed, direction and climb rate as cubics in time, flown in one mode."""

    duration_s: float
    phase: Phase
    frame: Frame
    speed_m_s: Cubic
    direction_rad: Cubic
    climb_m_s: Cubic = ZERO
    mode: FlightMode = FlightMode.QUAD

    def part(self, from_s: float, to_s: float) -> Piece:
        """Return the stretch between two times."""
        return Piece(
            to_s - from_s,
            self.phase,
            self.frame,
            shifted(self.speed_m_s, from_s),
            shifted(self.direction_rad, from_s),
            shifted(self.climb_m_s, from_s),
            self.mode,
        )

    def air_motion(self, time_s: float, wind_ne_m_s: complex) -> AirState:
        """Return airspeed, heading and their rates at one time."""
        speed, direction = self.speed_m_s, self.direction_rad
        own = AirState(
            value(speed, time_s),
            value(direction, time_s),
            slope(speed, time_s),
            slope(direction, time_s),
        )
        if self.frame is not Frame.GROUND or not wind_ne_m_s:
            return own
        return AirState(*map(float, through_air(PolarMotion(*np.array(own)), wind_ne_m_s)))


def split_at_heights(
    pieces: Iterable[Piece], altitude_m: float, heights_m: Sequence[float]
) -> Iterator[Piece]:
    """Yield pieces that are flown from an altitude, cut wherever they cross one of some heights."""
    for piece in pieces:
        time_s, climb = piece.duration_s, piece.climb_m_s
        reach_m = area([abs(term) for term in climb], time_s)
        first, last = (bisect_left(heights_m, altitude_m + side * reach_m) for side in (-1, 1))
        cuts_s = [0.0, time_s]
        for height_m in heights_m[first:last]:
            terms = [term / power for power, term in enumerate(climb, 1)]
            roots_s = np.roots([*terms[::-1], altitude_m - height_m]).tolist()
            cuts_s += [r.real for r in roots_s if not r.imag and 1e-4 < r.real < time_s - 1e-4]
        yield from (piece.part(*span_s) for span_s in pairwise(sorted(cuts_s)))
        altitude_m += area(climb, time_s)


class AirState(NamedTuple):
    """The airspeed and the heading at one time, with their rates."""

    speed_m_s: float
    direction_rad: float
    acceleration_m_s2: float
    turn_rate_rad_s: float


class PolarMotion(NamedTuple):
    """Velocities as speeds and directions, with their rates. The arrays broadcast."""

    speed_m_s: FloatArray
    direction_rad: FloatArray
    acceleration_m_s2: FloatArray
    turn_rate_rad_s: FloatArray

    @classmethod
    def straight(cls, speed_m_s: FloatArray, acceleration_m_s2: Floats) -> PolarMotion:
        """Return a motion along the direction zero."""
        return cls(speed_m_s, np.zeros(()), np.asarray(acceleration_m_s2), np.zeros(()))

    def vectors(self) -> tuple[ComplexArray, ComplexArray]:
        """Return the velocity and the acceleration as horizontal vectors."""
        along = np.exp(1j * self.direction_rad)
        return (
            self.speed_m_s * along,
            (self.acceleration_m_s2 + 1j * (self.speed_m_s * self.turn_rate_rad_s)) * along,
        )


def through_air(over_ground: PolarMotion, wind_ne_m_s: complex | ComplexArray) -> PolarMotion:
    """Solve the wind triangle, and its derivative, for a motion over the ground."""
    velocity, acceleration = over_ground.vectors()
    air = velocity - wind_ne_m_s
    airspeed_m_s = abs(air)
    # The small term only guards the instant of zero airspeed, where the heading has no meaning.
    relative_rate = acceleration * air.conjugate() / (airspeed_m_s * airspeed_m_s + 1e-300)
    return PolarMotion(
        airspeed_m_s,
        np.arctan2(air.imag, air.real),
        relative_rate.real * airspeed_m_s,
        relative_rate.imag,
    )
