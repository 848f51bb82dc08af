"""Simulated aircraft, and seeded missions of the kinds that owners fly."""

from __future__ import annotations

import cmath
import json
import math
import random
from pathlib import Path

from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model.geodesy import Place
from mission_mode.sitl import Aircraft

HOME = Place(47.4, 8.55)
KINDS = ("survey", "corridor", "delivery", "inspection", "hop", "climb", "patrol")


def _aircraft(parameters: str, **frame: float) -> Aircraft:
    pairs = (pair.split("=") for pair in parameters.split())
    return Aircraft({name: float(value) for name, value in pairs}, frame)


# Each has its field's elevation, its cruise airspeed and its mass. The model was developed on
# all but `nimble`, `courier`, `scout` and `px4_brisk`, which were kept aside.
FLEET = {
    "trainer": (
        _aircraft(
            "AIRSPEED_CRUISE=23 ROLL_LIMIT_DEG=45 Q_ASSIST_SPEED=14 Q_RTL_MODE=2 RTL_ALTITUDE=60 "
            "Q_RTL_ALT=30 Q_WP_SPEED_UP=200 WP_LOITER_RAD=90 NAVL1_PERIOD=17 Q_TRANS_DECEL=1.6",
            mass=2.7,
        ),
        *(800, 23, 4.05),
    ),
    "highland": (
        _aircraft(
            "AIRSPEED_CRUISE=21 ROLL_LIMIT_DEG=50 Q_ASSIST_SPEED=14 Q_RTL_MODE=1 RTL_ALTITUDE=80 "
            "Q_WP_SPEED_UP=180 Q_WP_SPEED_DN=120 Q_LAND_FINAL_ALT=4 WP_RADIUS=50 Q_GUIDED_MODE=1",
            mass=2.6,
        ),
        *(1800, 21, 3.9),
    ),
    "heavy": (
        _aircraft(
            "AIRSPEED_CRUISE=26 AIRSPEED_MIN=16 ROLL_LIMIT_DEG=35 Q_ASSIST_SPEED=15 Q_RTL_MODE=3 "
            "RTL_ALTITUDE=60 Q_RTL_ALT=30 Q_WP_SPEED_DN=180 Q_LAND_FINAL_SPD=0.7 "
            "WP_LOITER_RAD=130 Q_TRANSITION_MS=3000 NAVL1_PERIOD=18",
            mass=4.0,
        ),
        *(300, 26, 6.0),
    ),
    "nimble": (
        _aircraft(
            "AIRSPEED_CRUISE=24 ROLL_LIMIT_DEG=55 Q_ASSIST_SPEED=16 Q_RTL_MODE=1 RTL_ALTITUDE=40 "
            "Q_WP_SPEED_UP=300 Q_WP_SPEED_DN=250 Q_LAND_FINAL_ALT=8 Q_TRANS_DECEL=2.5 "
            "WP_RADIUS=70 WP_LOITER_RAD=80 TECS_SINK_MAX=4 Q_TRANSITION_MS=7000",
            mass=3.2,
        ),
        *(50, 24, 4.8),
    ),
    "courier": (
        _aircraft(
            "AIRSPEED_CRUISE=24 AIRSPEED_MIN=15 ROLL_LIMIT_DEG=42 Q_ASSIST_SPEED=15 Q_RTL_MODE=1 "
            "RTL_ALTITUDE=70 Q_WP_SPEED_UP=200 Q_WP_SPEED_DN=130 Q_LAND_FINAL_ALT=5 WP_RADIUS=80 "
            "WP_LOITER_RAD=110 Q_TRANS_DECEL=1.8 Q_GUIDED_MODE=1",
            mass=3.7,
        ),
        *(950, 24, 5.55),
    ),
    "scout": (
        _aircraft(
            "AIRSPEED_CRUISE=21 AIRSPEED_MIN=12 ROLL_LIMIT_DEG=58 Q_ASSIST_SPEED=13 Q_RTL_MODE=3 "
            "RTL_ALTITUDE=55 Q_RTL_ALT=20 Q_WP_SPEED_UP=270 Q_WP_SPEED_DN=170 WP_RADIUS=45 "
            "Q_LAND_FINAL_SPD=0.6 WP_LOITER_RAD=70 NAVL1_PERIOD=14 TECS_CLMB_MAX=4",
            mass=2.5,
        ),
        *(150, 21, 3.75),
    ),
    "px4": (_aircraft(""), 400, 10, 0.2),
    "px4_brisk": (
        _aircraft(
            "FW_AIRSPD_TRIM=9.5 FW_R_LIM=40 MPC_Z_V_AUTO_UP=2 MPC_Z_V_AUTO_DN=1.2 "
            "MPC_LAND_SPEED=0.6 NAV_ACC_RAD=20 NAV_LOITER_RAD=50 RTL_RETURN_ALT=45 "
            "RTL_DESCEND_ALT=25"
        ),
        *(400, 9.5, 0.2),
    ),
}


def mission_row(
    command: int, at: complex | None = None, height_m: float = 0, *first: float
) -> tuple:
    """Return an item at a position from home, with its first parameters."""
    place = (0, 0) if at is None else tuple(round(x, 7) for x in vars(HOME.moved(at)).values())
    return command, (*first, 0, 0, 0, 0)[:4], place, round(height_m)


def rows_of(kind: str, draw: random.Random, cruise_m_s: float) -> list[tuple]:
    """Return the items of a mission, whose lengths suit the aircraft's speed."""
    unit = cmath.rect(cruise_m_s * 40 * draw.uniform(0.8, 1.2), draw.uniform(0, math.tau))
    size, low_m, high_m = cruise_m_s / 25, draw.uniform(30, 50), draw.uniform(70, 110)
    high_m = low_m + (high_m - low_m) * size

    def to(x: float, y: float, height_m: float) -> tuple:
        return mission_row(Command.WAYPOINT, unit * complex(x, y), height_m)

    def speed(share: float) -> tuple:
        return mission_row(Command.DO_CHANGE_SPEED, None, 0, 0, round(cruise_m_s * share), -1)

    def loiter(x: float, y: float, height_m: float) -> tuple:
        return mission_row(
            Command.LOITER_TIME, unit * complex(x, y), height_m, draw.choice((5, 10, 20))
        )

    up, down = mission_row(Command.VTOL_TAKEOFF, None, low_m), mission_row(Command.VTOL_LAND, 0j)
    if kind == "survey":
        gap = draw.uniform(0.07, 0.14)
        lines = [to(0.5 + 0.7 * ((n + 1) // 2 % 2), gap * (n // 2), high_m) for n in range(12)]
        return [up, *lines, to(0.35, 0.25, low_m), down]
    if kind == "corridor":
        out = [to(n, draw.uniform(-0.4, 0.4), high_m) for n in (1, 2, 3, 4)]
        return [up, *out, to(2.5, 0.8, high_m), to(0.5, 0.2, low_m), down]
    if kind == "delivery":
        there = [to(0.8, 0, high_m), to(1.6, 0.1, high_m), to(2.1, 0, low_m)]
        back = [to(1.7, 0.4, high_m), to(0.5, 0.1, low_m), down]
        return [up, *there, mission_row(Command.VTOL_LAND, unit * 2.6), up, *back]
    if kind == "inspection":
        return [up, loiter(0.7, 0, low_m), loiter(0.8, 0.7, low_m), loiter(0, 0.8, low_m), down]
    if kind == "hop":
        top = mission_row(Command.VTOL_TAKEOFF, None, high_m)
        return [top, to(0.5, 0, high_m), mission_row(Command.VTOL_LAND, unit * 1.05)]
    if kind == "climb":
        top_m = high_m + 150 * size
        out = [to(0.8, 0, high_m), speed(0.92), to(2.5, 0.3, top_m), speed(1.08)]
        return [up, *out, to(2.4, 1.6, top_m), speed(0.95), to(0.5, 0.3, low_m), down]
    if kind == "patrol":
        lap = [to(0.6, 0, high_m), to(1.3, 0, high_m), to(1.3, 0.7, high_m), to(0.6, 0.7, high_m)]
        return [
            up,
            *lap,
            mission_row(Command.DO_JUMP, None, 0, 2, 1),
            mission_row(Command.RETURN_TO_LAUNCH),
        ]
    # The flight that the profile is fitted to: some speeds, a climb, a descent and a loiter.
    level = [to(0.8, 0, low_m + 15), speed(0.85), to(0.8, 1, low_m + 15), speed(1.15)]
    slopes = [to(-0.4, 1, low_m + 15), speed(0.93), to(-0.4, -0.2, low_m + 120 * size), speed(1.04)]
    end = [to(0.7, -0.2, low_m), loiter(0.7, 0.5, low_m), to(0.35, 0.25, low_m), down]
    return [up, *level, *slopes, *end]


def write_mission(path: Path, rows: list[tuple], elevation_m: float) -> None:
    """Write a `.plan` for PX4, or else a WPL file for ArduPlane."""
    home = *vars(HOME).values(), elevation_m
    if path.suffix != ".plan":
        lines = [(0, 1, 0, 16, 0, 0, 0, 0, *home, 1)]
        for number, (command, first, place, height_m) in enumerate(rows, 1):
            lines.append((number, 0, 3, int(command), *first, *place, height_m, 1))
        path.write_text("QGC WPL 110\n" + "".join("\t".join(map(str, x)) + "\n" for x in lines))
        return
    items, here = [], HOME
    for number, (command, first, place, height_m) in enumerate(rows, 1):
        if command == Command.VTOL_TAKEOFF:  # PX4 needs a place to transition towards.
            ahead = next(Place(*row[2]) for row in rows[number:] if any(row[2]))
            place = tuple(vars(here.moved(here.to(ahead, 0).position_ne_m / 2)).values())
        here = Place(*place) if any(place) else here
        entry = {"type": "SimpleItem", "autoContinue": True, "doJumpId": number}
        parameters = [*first[:3], None if any(place) else 0, *place, height_m]
        frame = 3 if any(place) else 2
        items.append(entry | {"frame": frame, "command": int(command), "params": parameters})
    mission = {"version": 2, "firmwareType": 12, "vehicleType": 22, "plannedHomePosition": home}
    plan = {"fileType": "Plan", "version": 1, "groundStation": "QGroundControl"}
    path.write_text(json.dumps(plan | {"mission": mission | {"items": items}}, indent=4))
