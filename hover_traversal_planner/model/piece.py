"""One analytic piece of a trajectory, and the motion that it describes."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import ZERO, Cubic, Numbers, area, shifted, slope, value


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

    def air_motion(self, time_s: Numbers, wind_ne_m_s: complex) -> AirMotion:
        """Return airspeed, heading and their rates."""
        motion = polar_motion(self.speed_m_s, self.direction_rad, time_s)
        return (
            through_air(motion, wind_ne_m_s)
            if self.frame is Frame.GROUND and wind_ne_m_s
            else motion
        )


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


class AirMotion(NamedTuple):
    """A velocity in polar form, with its rates."""

    speed_m_s: Numbers
    direction_rad: Numbers
    acceleration_m_s2: Numbers
    turn_rate_rad_s: Numbers

    def vectors(self) -> tuple[Numbers, Numbers]:
        """Return the velocity and the acceleration as horizontal vectors."""
        along = np.exp(1j * self.direction_rad)
        return (
            self.speed_m_s * along,
            (self.acceleration_m_s2 + 1j * (self.speed_m_s * self.turn_rate_rad_s)) * along,
        )


def polar_motion(speed_m_s: Numbers, direction_rad: Numbers, time_s: Numbers) -> AirMotion:
    """Evaluate the cubics of speed and direction."""
    return AirMotion(
        value(speed_m_s, time_s),
        value(direction_rad, time_s),
        slope(speed_m_s, time_s),
        slope(direction_rad, time_s),
    )


def through_air(over_ground: AirMotion, wind_ne_m_s: Numbers) -> AirMotion:
    """Solve the wind triangle, and its derivative, for a motion over the ground."""
    velocity, acceleration = over_ground.vectors()
    air = velocity - wind_ne_m_s
    airspeed_m_s = abs(air)
    # The small term only guards the instant of zero airspeed, where the heading has no meaning.
    relative_rate = acceleration * air.conjugate() / (airspeed_m_s * airspeed_m_s + 1e-300)
    return AirMotion(
        airspeed_m_s,
        np.arctan2(air.imag, air.real),
        relative_rate.real * airspeed_m_s,
        relative_rate.imag,
    )
