"""Seeded missions and parameters that draw on all that could make a rewrite unsafe."""

from __future__ import annotations

import cmath
import math
import random
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from hover_traversal_planner.missions.fences import CIRCLE_OUT, POLYGON_IN
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model.geodesy import Place
from mission_mode.simulated_ground import Plateau
from support.missions import HOME, row

ELEVATION_M = 500
"""That of the home which `support.missions` writes."""
ORIGIN = Place(*HOME)
ON_PAD_M = 50.0
"""A landing counts as one at its pad within this. A simulated aircraft may swing by 20 m."""
SIDE_ITEMS = (
    row(Command.DO_SET_CAM_TRIGG_DIST, first=40),
    row(Command.DO_SET_CAM_TRIGG_DIST),
    row(Command.DO_SET_SERVO, first=11, second=1500),
    row(Command.CONDITION_DELAY, first=3),
    row(Command.CONDITION_DISTANCE, first=200),
    row(Command.DO_CHANGE_SPEED, second=-2, third=-1),
    row(Command.DO_FENCE_ENABLE, first=2),
    row(Command.DELAY, first=2),
)
PARAMETERS = {
    "ALT_SLOPE_MIN": (0, 5, 30),
    "FLIGHT_OPTIONS": (1 << 14,),
    "Q_OPTIONS": (1, 8, 9, 16),
    "Q_ASSIST_ALT": (15, 25),
    "WP_RADIUS": (30, 120),
    "TECS_CLMB_MAX": (3,),
    "TECS_SINK_MAX": (3,),
    "Q_TRANS_DECEL": (1.5,),
}
"""Each is given one of these values in a fifth of the cases."""


@dataclass
class AwkwardMission:
    """All that is drawn for one seed."""

    rows: list[tuple] = field(default_factory=list)
    fence_rows: list[tuple] = field(default_factory=list)
    parameters: dict[str, float] = field(default_factory=dict)
    pads_ne_m: list[complex] = field(default_factory=lambda: [0j])
    far_pad_m: float = 0.0
    """The true height of the far pad above home, if there is one."""
    has_terrain_frames: bool = False
    places_ne_m: list[complex] = field(default_factory=lambda: [0j])

    @property
    def plateau(self) -> Plateau | None:
        """The ground that the simulator needs, if it needs any."""
        if not (self.far_pad_m or self.has_terrain_frames):
            return None
        return Plateau(ORIGIN.moved(self.pads_ne_m[-1]), self.far_pad_m, ELEVATION_M)


def place_at(position_ne_m: complex) -> tuple[float, ...]:
    """Return the latitude and the longitude of a position around home."""
    return tuple(round(degrees, 7) for degrees in vars(ORIGIN.moved(position_ne_m)).values())


def positions_ne_m(track: dict[str, np.ndarray]) -> np.ndarray:
    """Return a flown track's positions around home."""
    places = map(Place, track["latitude_deg"], track["longitude_deg"])
    return np.array([ORIGIN.to(place, 0.0).position_ne_m for place in places])


def awkward_mission(draw: random.Random, cruise_m_s: float) -> AwkwardMission:
    """Return a mission from home, back to it or by way of a far pad that may be raised."""
    mission = AwkwardMission()
    mission.parameters = {
        name: draw.choice(values) for name, values in PARAMETERS.items() if draw.random() < 0.2
    }
    frame = draw.choice((3, 3, 3, 3, 3, 0, 0, 10))
    mission.has_terrain_frames = frame == 10
    if draw.random() < 0.45:
        mission.pads_ne_m.append(cmath.rect(draw.uniform(1400, 2200), draw.uniform(0, math.tau)))
        mission.far_pad_m = draw.choice((0, 0, 25, 50))
    stops_ne_m = [*mission.pads_ne_m, *[0j] * (len(mission.pads_ne_m) == 1 or draw.random() < 0.4)]
    for start_ne_m, end_ne_m in pairwise(stops_ne_m):
        _add_sortie(mission, draw, start_ne_m, end_ne_m, frame, cruise_m_s)
    if len(stops_ne_m) == 2 and draw.random() < 0.35:
        mission.rows.insert(
            len(mission.rows) - draw.choice((1, 2, 2, 3)), row(Command.DO_LAND_START)
        )
        mission.parameters |= {"RTL_AUTOLAND": 2, "Q_RTL_MODE": 1}
    if len(stops_ne_m) > 2:
        mission.parameters["MIS_OPTIONS"] = 4
    _add_fences(mission, draw)
    return mission


def _add_sortie(
    mission: AwkwardMission,
    draw: random.Random,
    start_ne_m: complex,
    end_ne_m: complex,
    frame: int,
    cruise_m_s: float,
) -> None:
    rows, base_m = mission.rows, ELEVATION_M * (frame == 0)
    rows.append(row(Command.VTOL_TAKEOFF, altitude=draw.randint(35, 80)))
    first_number, count = len(rows) + 1, draw.randint(2, 5)
    around_rad, sense = draw.uniform(0, math.tau), draw.choice((-1, 1))
    for index in range(count):
        centre_ne_m = start_ne_m + (end_ne_m - start_ne_m) * index / (count - 1)
        range_m = draw.uniform(350, 1400) if start_ne_m == end_ne_m else draw.uniform(350, 800)
        place_ne_m = centre_ne_m + cmath.rect(range_m, around_rad + sense * index * 0.9)
        mission.places_ne_m.append(place_ne_m)
        height_m = base_m + mission.far_pad_m + draw.randint(45, 110)
        loiters = (Command.LOITER_TIME, Command.LOITER_TURNS, Command.LOITER_TO_ALT)
        command = draw.choice(loiters) if draw.random() < 0.15 else Command.WAYPOINT
        first = {Command.LOITER_TIME: 8, Command.LOITER_TURNS: 1}.get(command, 0)
        rows.append(row(int(command), place_at(place_ne_m), height_m, first, frame=frame))
        if draw.random() < 0.2:
            rows.append(draw.choice(SIDE_ITEMS))
        if draw.random() < 0.1:
            speed_m_s = round(cruise_m_s * draw.uniform(0.9, 1.1))
            rows.append(row(Command.DO_CHANGE_SPEED, second=speed_m_s, third=-1))
        if index == 2 and count > 3 and draw.random() < 0.4:
            rows.append(row(Command.DO_JUMP, first=first_number, second=1))
        if draw.random() < 0.01:
            rows.append(row(Command.DO_SET_HOME, place_at(100j), ELEVATION_M + 10, frame=0))
    ground_m = mission.far_pad_m if end_ne_m else 0.0
    if frame == 0 or (ground_m and draw.random() < 0.5):
        rows.append(row(Command.VTOL_LAND, place_at(end_ne_m), ELEVATION_M + ground_m, frame=0))
    else:
        rows.append(row(Command.VTOL_LAND, place_at(end_ne_m), draw.choice((0, ground_m))))
    mission.places_ne_m.append(end_ne_m)


def _add_fences(mission: AwkwardMission, draw: random.Random) -> None:
    """Draw fences that lie close around the original. A breach is only reported."""
    kinds, places_ne_m = 0, mission.places_ne_m
    if draw.random() < 0.25:
        kinds |= 8
        mission.parameters["FENCE_ALT_MIN"] = draw.choice((15, 22, 28))
    if draw.random() < 0.2:
        kinds |= 2
        mission.parameters["FENCE_RADIUS"] = round(max(map(abs, places_ne_m)) + 120)
    if draw.random() < 0.15:
        kinds |= 1
        mission.parameters["FENCE_ALT_MAX"] = mission.far_pad_m + 120
    if draw.random() < 0.3:
        kinds |= 4
        norths_m, easts_m = (
            [getattr(one, axis) for one in places_ne_m] for axis in ("real", "imag")
        )
        room_m = draw.uniform(120, 250)
        south_m, north_m = min(norths_m) - room_m, max(norths_m) + room_m
        west_m, east_m = min(easts_m) - room_m, max(easts_m) + room_m
        corners = ((south_m, west_m), (north_m, west_m), (north_m, east_m), (south_m, east_m))
        mission.fence_rows = [
            row(POLYGON_IN, place_at(complex(*one)), first=4, frame=0) for one in corners
        ]
        tower_ne_m = mission.pads_ne_m[-1] + cmath.rect(250, draw.uniform(0, math.tau))
        mission.fence_rows.append(row(CIRCLE_OUT, place_at(tower_ne_m), first=40, frame=0))
    if kinds:
        mission.parameters |= {"FENCE_TYPE": kinds, "FENCE_AUTOENABLE": 2, "FENCE_ACTION": 0}
