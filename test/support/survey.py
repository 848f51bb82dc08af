"""A survey for the autopilots' simulators, and how a flight of it is judged."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from hover_traversal_planner import Waypoint
from support.guided import off_route_m, positions_ne_m, where
from support.hover_mission import ON_WING
from support.sitl import HEIGHT_M

PASS_RADIUS_M = 10


def survey(length_m, spacing_m):
    """Return four lines, north and south in turn, that start at home and end in a hover."""
    corners = [
        (north_m, line * spacing_m)
        for line in range(4)
        for north_m in ((length_m, 0) if line % 2 else (0, length_m))
    ][1:]
    return [Waypoint(*at, HEIGHT_M, fly_through=at != corners[-1]) for at in corners]


class Figures(NamedTuple):
    time_s: float
    energy_j: float
    times_on_wing: int
    widest_pass_m: float
    off_route_m: float
    off_height_m: float

    def __str__(self):
        return (
            "{:.0f} s, {:.0f} J, {} times on the wing, passes within {:.1f} m, "
            "{:.0f} m off route, {:.1f} m off height"
        ).format(*self)


def surveyed(sitl, goals, wait):
    """Wait for the last hover, and judge the flight by its telemetry alone, whoever flew it."""
    first = len(sitl.track) - 1
    wait(
        lambda: not sitl.is_on_wing and abs(where(sitl).position_ne_m - goals[-1].position_ne_m) < 3
    )
    track = sitl.track[first:]
    positions = positions_ne_m(track)
    # Between two reports the aircraft moves up to 3 m.
    steps = np.arange(0, len(track) - 1, 0.1)
    path = np.interp(steps, np.arange(len(track)), positions)
    return Figures(
        (track[-1][0].time_boot_ms - track[0][0].time_boot_ms) / 1000,
        track[-1][3] - track[0][3],
        [state for state, _ in groupby(state for _, _, state, _ in track)].count(ON_WING),
        max(abs(path - goal.position_ne_m).min() for goal in goals[:-1]),
        off_route_m(positions, goals).max(),
        max(abs(position.relative_alt / 1000 - HEIGHT_M) for position, *_ in track),
    )
