"""Seeded days on which a flight may go wrong: a small pack, a tight fence, a wrong item."""

from __future__ import annotations

import cmath
import math
import random
from dataclasses import dataclass, replace

from hover_traversal_planner.missions.items import Command
from mission_mode.awkward_missions import AwkwardMission, awkward_mission, place_at
from mission_mode.fleet import FLEET
from mission_mode.sitl import Aircraft
from support.missions import row

TRAINING_AH, TRAINING_OHM, FULL_V = 5.0, 0.008, 12.6
"""The pack of three cells that each aircraft is fitted with."""
MOST_WIND_M_S, MOST_WIND_ERROR_M_S = 6.5, 1.0
PARAMETERS = {
    "AIRSPEED_CRUISE": (20, 27),
    "ROLL_LIMIT_DEG": (30, 60),
    "Q_WP_SPEED_UP": (120, 300),
    "Q_WP_SPEED_DN": (100, 200),
    "Q_LAND_FINAL_ALT": (3, 10),
    "Q_RTL_ALT": (20, 40),
    "RTL_ALTITUDE": (50, 100),
    "Q_GUIDED_MODE": (0, 1),
    "WP_LOITER_RAD": (-100, 150),
    "MIN_GROUNDSPEED": (21,),
}
"""Each is given one of these values in a tenth of the cases."""
RARE_PARAMETERS = {
    "Q_TKOFF_ARSP_LIM": (3, 12),
    "Q_TRANS_FAIL": (2, 30),
    "WP_MAX_RADIUS": (20, 200),
    "ALT_OFFSET": (10,),
    "ARMING_MIS_ITEMS": (16, 64),
    "Q_RTL_MODE": (0,),
}
"""The same, in a fiftieth."""


@dataclass
class HardDay:
    """All that is drawn for one seed."""

    mission: AwkwardMission
    aircraft: Aircraft
    pack_ratio: float
    """The pack's capacity over that of the one in the training flight."""
    start_v: float
    wind_m_s: float
    from_deg: float
    wind_error_m_s: complex
    """What the pilot's idea of the wind is off by."""


def with_pack(aircraft: Aircraft, ratio: float = 1.0) -> Aircraft:
    """Return an aircraft whose pack sags and runs down, with more or fewer of the same cells."""
    pack = {"battCapacityAh": round(TRAINING_AH * ratio, 2), "refBatRes": TRAINING_OHM / ratio}
    capacity = {"BATT_CAPACITY": round(1000 * pack["battCapacityAh"])}
    return Aircraft(aircraft.parameters | capacity, aircraft.frame | pack)


def hard_day(draw: random.Random, name: str) -> HardDay:
    """Return a day for one of the fleet's aircraft."""
    aircraft, _, cruise_m_s, _ = FLEET[name]
    mission, ratio = awkward_mission(draw, cruise_m_s), round(draw.uniform(0.7, 1.6), 1)
    aircraft = with_pack(aircraft, ratio)
    for table, share in ((PARAMETERS, 0.1), (RARE_PARAMETERS, 0.02)):
        mission.parameters |= {
            name: draw.choice(values) for name, values in table.items() if draw.random() < share
        }
    mission.parameters |= {
        "BATT_CAPACITY": aircraft.parameters["BATT_CAPACITY"],
        "BATT_LOW_VOLT": draw.choice((10.2, 10.5, 10.5, 10.8)),
        "BATT_LOW_MAH": draw.choice((0, 0, 0.3, 0.45)) * aircraft.parameters["BATT_CAPACITY"],
        "TERRAIN_ENABLE": int(mission.plateau is not None),
        "BATT_FS_VOLTSRC": int(draw.random() < 0.15),
    }
    _change_items(mission, draw)
    _tighten_fences(mission, draw)
    start_v = draw.choice((FULL_V, FULL_V, FULL_V, 12.3, 12.0))
    parameters = aircraft.parameters | mission.parameters | {"SIM_BATT_VOLTAGE": start_v}
    return HardDay(
        mission,
        replace(aircraft, parameters=parameters),
        ratio,
        start_v,
        round(draw.uniform(0, MOST_WIND_M_S), 1),
        draw.randrange(0, 360, 5),
        cmath.rect(draw.uniform(0, MOST_WIND_ERROR_M_S), draw.uniform(0, math.tau)),
    )


def _change_items(mission: AwkwardMission, draw: random.Random) -> None:
    """Add the items that the forecast has rules for, and some that ArduPlane refuses."""
    rows, commands = mission.rows, [command for _, command, _ in mission.rows]
    before_landing = len(rows) - 1
    near_ne_m = mission.places_ne_m[-1] + cmath.rect(500, draw.uniform(0, math.tau))
    high_m, choice = mission.far_pad_m + 55, draw.random()
    if choice < 0.12 and Command.DO_LAND_START not in commands:
        rows[-1] = row(Command.RETURN_TO_LAUNCH)
    elif choice < 0.18 and not mission.far_pad_m:
        rows.insert(before_landing, row(Command.PAYLOAD_PLACE, place_at(near_ne_m), high_m, 20))
    elif choice < 0.24:
        turns, radius_m = draw.choice((0.5, 1.8, 2)), draw.choice((-120, 0, 150))
        loiter = row(Command.LOITER_TURNS, place_at(near_ne_m), high_m, turns, third=radius_m)
        rows.insert(before_landing, loiter)
    elif choice < 0.28:
        final_ne_m = mission.places_ne_m[-1] + cmath.rect(draw.uniform(20, 200), 1.0)
        rows.insert(before_landing, row(Command.WAYPOINT, place_at(final_ne_m), high_m))
    elif choice < 0.30:
        rows.insert(before_landing, row(Command.SPLINE_WAYPOINT, place_at(near_ne_m), high_m))
    if Command.DO_LAND_START in commands and draw.random() < 0.1:
        mission.parameters["RTL_AUTOLAND"] = 0


def _tighten_fences(mission: AwkwardMission, draw: random.Random) -> None:
    for name, less in (("FENCE_RADIUS", (60, 160)), ("FENCE_ALT_MAX", (5, 30))):
        if name in mission.parameters and draw.random() < 0.4:
            mission.parameters[name] -= round(draw.uniform(*less))
    if "FENCE_ALT_MIN" in mission.parameters and draw.random() < 0.3:
        mission.parameters["FENCE_ALT_MIN"] += round(draw.uniform(10, 30))
