"""The lower takeoffs that are worth trying within a pad's clear area."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.forecasting.pilot import Pilot
from hover_traversal_planner.rewriting.search.pads import Pad
from hover_traversal_planner.rewriting.search.patterns import (
    ABOVE_FLOOR_M,
    LEAST_DROP_M,
    Pattern,
    Point,
    inner_radius_m,
    share_to_circle,
)

MIDDLE_HEIGHTS = 3
"""Takeoff heights that are tried between the lowest ones and the original's."""
REJOIN_SHARES = (1.0, 0.6, 0.3)
"""Where a departure rejoins the original's leg: as late as it may, in time to settle, or so soon
that the autopilot climbs as fast as it can."""
BEFORE_WAYPOINT_S = 4.0
"""It rejoins at least so long before the owner's waypoint, or the two would be passed as one."""
REJOIN_ABOVE_LAGS = (0.0, 0.5, 1.2)
"""The aircraft lags below a climb, so a point above the leg may be needed to regain it. These are
shares of that lag: none, some, and all of it with a margin."""
LONG_CLIMB_S = 4.0
"""A climb on the wing that takes longer may need a longer way, by a waypoint to one side."""
ASIDE_SHARE = 0.55
"""Of the radius. That waypoint leaves room for the turn back, inside the area."""
CIRCUIT_RAD = (math.radians(140), math.radians(70))
"""From the first leg: the corners of a longer way still, with no turn that is a reversal."""


def departures(
    pilot: Pilot, pad: Pad, top: Point, first: Point, upwind_ne: complex
) -> Iterator[Pattern]:
    """Yield lower takeoffs, with waypoints that bring the aircraft back onto the original's leg.

    Args:
        pilot: It tells how the aircraft flies.
        pad: The clear area.
        top: Where the original's takeoff ends.
        first: The original's next position.
        upwind_ne: The direction that the wind comes from, or zero in calm air.
    """
    lowest_m = [pad.floor_m + above_m for above_m in ABOVE_FLOOR_M]
    middle_m = np.linspace(lowest_m[-1], top[1], MIDDLE_HEIGHTS + 2)[1:-1].round().tolist()
    rejoins: list[tuple[Point, ...]] = [(point,) for point in _rejoins(pilot, pad, top, first)]
    if abs(first[0] - pad.position_ne_m) < pad.radius_m:
        rejoins.insert(0, ())
    away_ne = cmath.rect(1.0, cmath.phase(first[0] - pad.position_ne_m))
    for height_m in sorted(one for one in {*lowest_m, *middle_m} if one <= top[1] - LEAST_DROP_M):
        yield from (Pattern(points, height_m) for points in rejoins)
        if top[1] - height_m > LONG_CLIMB_S * pilot.weak_control.climb_m_s:
            for way_ne in _longer_ways_ne(away_ne, upwind_ne):
                places_ne_m = (pad.position_ne_m + inner_radius_m(pad) * one for one in way_ne)
                aside = tuple((one, float(math.ceil(top[1]))) for one in places_ne_m)
                yield from (Pattern((*aside, *points), height_m) for points in rejoins[:2])


def _longer_ways_ne(away_ne: complex, upwind_ne: complex) -> Iterator[tuple[complex, ...]]:
    """Yield places to climb by, as shares of the area's radius: one to a side, or a circuit."""
    for side_ne in filter(None, (upwind_ne, 1j * away_ne, -1j * away_ne)):
        yield (ASIDE_SHARE * side_ne,)
    for hand in (1, -1):
        yield tuple(ASIDE_SHARE * away_ne * cmath.rect(1.0, hand * one) for one in CIRCUIT_RAD)


def _rejoins(pilot: Pilot, pad: Pad, top: Point, first: Point) -> list[Point]:
    """Return points on the original's leg, as high as the original can be there or higher."""
    way_ne_m, control = first[0] - top[0], pilot.control
    edge = share_to_circle(top[0], first[0], pad.position_ne_m, inner_radius_m(pad))
    if edge is None:
        return []
    latest = min(edge, 1 - BEFORE_WAYPOINT_S * control.cruise_m_s / abs(way_ne_m))
    lag_m, points = control.climb_m_s * control.height_lag_s, []
    for share in (latest * one for one in REJOIN_SHARES if latest > 0):
        leg_m = pilot.highest_on_leg_m(top[1], first[1], abs(way_ne_m), share)
        heights_m = [float(math.ceil(leg_m + more * lag_m)) for more in REJOIN_ABOVE_LAGS]
        if top[1] > heights_m[0] > first[1]:  # ArduPlane would make a smaller descent at once.
            heights_m.append(top[1])
        points += [(top[0] + share * way_ne_m, height_m) for height_m in heights_m]
    return points
