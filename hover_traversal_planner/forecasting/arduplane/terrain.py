"""How ArduPlane follows the ground. The rules are those of its `altitude.cpp`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from hover_traversal_planner.forecasting.pilot import Line
from hover_traversal_planner.forecasting.point_mass import PointMass

LOOK_AHEAD_CLIMB_SHARE = 0.5
"""It looks for ground that so much of its best climb would not clear."""
FINEST_SPACING_M = 30.0
"""Of the ground that it holds. No source for it has a finer one."""


def following(
    settings: Mapping[str, float],
    aircraft: PointMass,
    line: Line,
    above_ground_m: Callable[[float], float],
    airspeed_m_s: float,
    drop_m: float = 0.0,
) -> Callable[[float], float]:
    """Return the demanded height above home on a leg over terrain, by the distance that is left.

    Args:
        settings: The autopilot's.
        aircraft: The demand is for the ground under it, on the line or beside it.
        line: The leg.
        above_ground_m: The height to keep, by that distance.
        airspeed_m_s: The true airspeed of the leg.
        drop_m: How far the autopilot takes the leg to descend. It looks ahead so much less.
    """
    ground = aircraft.conditions.ground
    assert ground is not None
    aircraft.follows_ground = True
    spacing_m = max(settings["TERRAIN_SPACING"], FINEST_SPACING_M)
    count = math.ceil(line.length_m / spacing_m) + 1
    lefts_m = np.linspace(0, line.length_m, count).tolist()
    grounds_m = np.array(
        [ground.rough_height_m(line.end_ne_m - one * line.direction_ne) for one in lefts_m]
    )
    ground_m_s = max(airspeed_m_s + (aircraft.wind_ne_m_s / line.direction_ne).real, 1.0)
    step_m = line.length_m / max(count - 1, 1)
    climb_m = LOOK_AHEAD_CLIMB_SHARE * settings["TECS_CLMB_MAX"] / ground_m_s * step_m
    needed_m = np.full(count, -np.inf)
    for ahead in range(1, min(math.ceil(settings["TERRAIN_LOOKAHD"] / spacing_m) + 1, count)):
        needed_m[ahead:] = np.maximum(needed_m[ahead:], grounds_m[:-ahead] - ahead * climb_m)
    # It holds from one point to the next, and at the end there is nothing left to look at.
    needs_m = (np.maximum(needed_m, grounds_m.min() - 1) - drop_m).tolist()

    def demanded_m(left_m: float) -> float:
        now_m = line.length_m - line.offset_m(aircraft.position_ne_m).real
        under_m = ground.rough_height_m(
            aircraft.position_ne_m + (now_m - left_m) * line.direction_ne
        )
        point, share = divmod(min(max(left_m, 0.0), line.length_m) / (step_m or 1.0), 1)
        here_m, before_m = needs_m[int(point)], needs_m[min(int(point) + 1, count - 1)]
        return above_ground_m(left_m) + max(under_m, here_m + share * (before_m - here_m))

    return demanded_m
