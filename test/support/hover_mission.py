"""A mission of four hovers for the autopilots' simulators, and how a flight of it is judged."""

from typing import NamedTuple

import numpy as np

from hover_traversal_planner import Waypoint
from support.guided import off_route_m, place_of, positions_ne_m
from support.sitl import HEIGHT_M

HOLD_S = 5
GOALS = [
    Waypoint(north_m, east_m, HEIGHT_M + rise_m, HOLD_S)
    for north_m, east_m, rise_m in ((600, 0, 0), (300, 500, 0), (260, 470, 5), (0, 0, 0))
]
ON_WING = 4


class Figures(NamedTuple):
    time_s: float
    on_rotors_s: float
    worst_hover_m: float
    off_route_m: float
    energy_j: float
    """As the simulator's battery measures it."""

    def __str__(self):
        line = "{:.0f} s, {:.0f} s on rotors, hovers within {:.1f} m, {:.0f} m off route, {:.0f} J"
        return line.format(*self)


def figures(track):
    """Judge a flight by its telemetry alone, whoever flew it. None if it is not over."""
    time_s = np.array([position.time_boot_ms / 1000 for position, *_ in track])
    at = [place_of(position) for position, *_ in track]
    is_slow = np.array([hud.groundspeed < 3 for _, hud, *_ in track])
    hovers_m, end = [], 0
    for goal in GOALS:
        away_m = np.array([goal.distance_m(one.position_ne_m, one.altitude_m) for one in at])
        near = end + np.flatnonzero((away_m[end:] < 3) & is_slow[end:])
        if not len(near) or time_s[-1] < time_s[near[0]] + HOLD_S:
            return None
        # The hover is the hold after the first slow moment within 3 m, less a second to leave.
        hovers_m.append(away_m[near[0] : time_s.searchsorted(time_s[near[0]] + HOLD_S - 1)].max())
        end = time_s.searchsorted(time_s[near[0]] + HOLD_S)
    on_rotors = np.array([state != ON_WING for _, _, state, _ in track[:end]])
    rotors_s = np.diff(time_s[: end + 1]).dot(on_rotors)
    return Figures(
        time_s[end] - time_s[0],
        rotors_s,
        max(hovers_m),
        off_route_m(positions_ne_m(track[:end]), GOALS).max(),
        track[end][3] - track[0][3],
    )


def flown(sitl, first, waiter):
    while not (result := figures(sitl.track[first:])):
        assert sitl.time_s - sitl.track[first][0].time_boot_ms / 1000 < 500, sitl.texts[-10:]
        until_s = sitl.time_s + 20
        waiter.wait(lambda until_s=until_s: sitl.time_s > until_s)
    return result
