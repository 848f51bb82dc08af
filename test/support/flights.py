"""Seeded missions for the simulated aircraft. The flight benchmark draws them too."""

import cmath
import math
import random

from hover_traversal_planner import Waypoint, Wind
from hover_traversal_planner.sim.weather import World


def random_mission(seed, is_rough):
    """Return three or four legs and a world: steady and known, or gusty and wrongly reported."""
    draw = random.Random(seed)
    place, waypoints = 0j, [Waypoint(0, 0, 30)]
    for _ in range(draw.choice([3, 3, 4])):
        place += cmath.rect(25 * 24 ** draw.random() ** 0.6, draw.uniform(0, math.tau))
        waypoints.append(
            Waypoint(place.real, place.imag, draw.uniform(20, 40), draw.choice([0, 3]))
        )
    wind = Wind.from_compass(draw.uniform(0, 6.5), draw.uniform(0, 360))
    return waypoints, World(wind, "light" if is_rough else "none", 1.5 * is_rough, seed)
