"""A place on a route, and the rules for a list of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.model.errors import InputError, require_number

MAX_WAYPOINTS = 10_000
"""Far more than one battery flies, and few enough to plan in bounded time and memory."""
MAX_RANGE_M = 500_000.0
"""A flat local frame means little beyond this distance from its origin."""
MAX_ALTITUDE_M = 20_000.0
"""Above where such aircraft fly, so that a greater height is an error of units."""
MAX_HOLD_S = 86_400.0
"""A day."""
SAME_PLACE_M = 1e-3
"""A leg that is shorter has no course."""
SAME_HEIGHT_M = 0.5
"""Heights this close are one, since home's elevation in a file is often rounded to a metre."""
REPEAT_M = 0.02
"""Waypoints this close are one. Coordinates with seven decimals differ by a centimetre."""


@dataclass(frozen=True)
class Waypoint:
    """A place in the local frame. Unless it is flown through, the aircraft stops there.

    Raises:
        InputError: A value is out of range, or the fields contradict each other.
    """

    north_m: float
    east_m: float
    altitude_m: float
    hold_s: float = 0.0
    """How long to stay after the arrival."""
    fly_through: bool = False
    """Pass within the pass radius, with no stop. The last waypoint of a route is always a stop."""
    airspeed_m_s: float | None = None
    """The cruise airspeed commanded for the leg to here. None leaves it to the planner."""
    on_rotors: bool = False
    """Whether the leg to here must be flown without Plane mode."""
    on_ground: bool = False
    """Whether the aircraft stands here, as at home or after a landing, so a hold costs nothing."""

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if isinstance(given, np.generic):
                object.__setattr__(self, name, given.item())
        require_number("north_m", self.north_m)
        require_number("east_m", self.east_m)
        require_number(
            "altitude_m", self.altitude_m, at_least=-MAX_ALTITUDE_M, at_most=MAX_ALTITUDE_M
        )
        require_number("hold_s", self.hold_s, at_least=0, at_most=MAX_HOLD_S)
        if self.airspeed_m_s is not None:
            require_number("airspeed_m_s", self.airspeed_m_s, above=0)
        if self.fly_through and (self.hold_s or self.on_ground):
            raise InputError("a waypoint that is flown through can have no hold and no landing")
        range_m = math.hypot(self.north_m, self.east_m)
        if range_m > MAX_RANGE_M:
            raise InputError(
                f"the waypoint is {range_m / 1000:.6g} km from the origin; "
                f"the limit is {MAX_RANGE_M / 1000:g} km"
            )

    @property
    def position_ne_m(self) -> complex:
        """The horizontal position."""
        return complex(self.north_m, self.east_m)

    def distance_m(self, position_ne_m: complex, altitude_m: float) -> float:
        """Measure the distance to a point.

        Args:
            position_ne_m: Its horizontal position, as `north + 1j * east`.
            altitude_m: Its height.

        Returns:
            The distance in three dimensions.
        """
        return math.hypot(abs(position_ne_m - self.position_ne_m), altitude_m - self.altitude_m)


def require_waypoint_count(count: int) -> None:
    """Raise `InputError` unless a mission may have this many waypoints."""
    if count == 0:
        raise InputError("the mission has no waypoints; it needs at least one")
    if count > MAX_WAYPOINTS:
        raise InputError(f"the mission has {count:,} waypoints; the limit is {MAX_WAYPOINTS:,}")


def runs_of_repeats(waypoints: Sequence[Waypoint]) -> list[tuple[int, Waypoint]]:
    """Return each run of repeated waypoints as its last index and one waypoint, the holds added."""
    require_waypoint_count(len(waypoints))
    runs = [(0, waypoints[0])]
    for index, waypoint in enumerate(waypoints[1:], 1):
        last = runs[-1][1]
        if last.distance_m(waypoint.position_ne_m, waypoint.altitude_m) < REPEAT_M:
            merged = replace(
                last,
                hold_s=last.hold_s + waypoint.hold_s,
                fly_through=last.fly_through and waypoint.fly_through,
                on_ground=last.on_ground or waypoint.on_ground,
            )
            runs[-1] = index, merged
        else:
            runs.append((index, waypoint))
    return runs


def merge_repeats(waypoints: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
    """Return the route with each run of repeated waypoints as one."""
    return tuple(waypoint for _, waypoint in runs_of_repeats(waypoints))
