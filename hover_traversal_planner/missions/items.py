"""A mission as ground stations and autopilots hold it: a list of MAVLink mission items."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.ground import Ground
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.waypoint import MAX_WAYPOINTS

MAX_ITEMS = 65_535
"""MAVLink counts items in sixteen bits."""
NO_NUMBER = -1
"""The number of an item that is in no mission, such as a return that the pilot commands."""


class Command(IntEnum):
    """The values of MAV_CMD that bear on a route, and common ones that do not, for their names."""

    WAYPOINT = 16
    LOITER_UNLIM = 17
    LOITER_TURNS = 18
    LOITER_TIME = 19
    RETURN_TO_LAUNCH = 20
    LAND = 21
    TAKEOFF = 22
    LAND_LOCAL = 23
    TAKEOFF_LOCAL = 24
    FOLLOW = 25
    CONTINUE_AND_CHANGE_ALT = 30
    LOITER_TO_ALT = 31
    DO_FOLLOW = 32
    DO_ORBIT = 34
    DO_FIGURE_EIGHT = 35
    ARC_WAYPOINT = 36
    PATHPLANNING = 81
    SPLINE_WAYPOINT = 82
    ALTITUDE_WAIT = 83
    VTOL_TAKEOFF = 84
    VTOL_LAND = 85
    GUIDED_ENABLE = 92
    DELAY = 93
    PAYLOAD_PLACE = 94
    CONDITION_DELAY = 112
    CONDITION_CHANGE_ALT = 113
    CONDITION_DISTANCE = 114
    CONDITION_YAW = 115
    DO_JUMP = 177
    DO_CHANGE_SPEED = 178
    DO_SET_HOME = 179
    DO_SET_SERVO = 183
    DO_CHANGE_ALTITUDE = 186
    DO_RETURN_PATH_START = 188
    DO_LAND_START = 189
    DO_RALLY_LAND = 190
    DO_GO_AROUND = 191
    DO_REPOSITION = 192
    DO_SET_ROI_LOCATION = 195
    DO_SET_ROI = 201
    DO_DIGICAM_CONTROL = 203
    DO_MOUNT_CONTROL = 205
    DO_SET_CAM_TRIGG_DIST = 206
    DO_FENCE_ENABLE = 207
    DO_GRIPPER = 211
    DO_SET_CAM_TRIGG_INTERVAL = 214
    DO_SET_MISSION_CURRENT = 224
    SET_CAMERA_MODE = 530
    JUMP_TAG = 600
    DO_JUMP_TAG = 601
    IMAGE_START_CAPTURE = 2000
    IMAGE_STOP_CAPTURE = 2001
    VIDEO_START_CAPTURE = 2500
    VIDEO_STOP_CAPTURE = 2501
    DO_VTOL_TRANSITION = 3000
    SCRIPT_TIME = 42702
    ATTITUDE_TIME = 42703


TAKEOFFS = frozenset({Command.TAKEOFF, Command.VTOL_TAKEOFF})
LANDINGS = frozenset({Command.LAND, Command.VTOL_LAND})
STOPS = frozenset(
    {
        Command.WAYPOINT,
        Command.SPLINE_WAYPOINT,
        Command.ARC_WAYPOINT,
        Command.DO_REPOSITION,
        Command.LOITER_UNLIM,
        Command.LOITER_TURNS,
        Command.LOITER_TIME,
        Command.LOITER_TO_ALT,
        Command.PAYLOAD_PLACE,
    }
)
POSITIONED = TAKEOFFS | LANDINGS | STOPS
"""Only on these are the coordinates somewhere to fly."""
ENDINGS = LANDINGS | {Command.RETURN_TO_LAUNCH}
"""The flight ends at one of these, unless a takeoff follows."""
JUMPS = frozenset({Command.DO_JUMP, Command.DO_JUMP_TAG})
NAME_AN_ITEM = frozenset({Command.DO_JUMP, Command.DO_SET_MISSION_CURRENT})
"""The first parameter of these is the number of an item."""
ENTRY_MARKS = frozenset({Command.DO_RETURN_PATH_START, Command.DO_LAND_START, Command.DO_GO_AROUND})
"""A failsafe or the pilot can enter the mission at one of these, from anywhere."""
CONDITIONS = range(112, 160)
"""MAVLink's CONDITION commands. The DO items behind one wait for it."""
CAMERA_COMMANDS = frozenset(
    (80, 195, 196, 197, 200, 201, 202, 203, 204, 205, 206, 214, 260, 530, 531, 532, 534)
) | {1000, 1001, 2000, 2001, 2003, 2500, 2501}
"""These point or work a camera, and do nothing else on either autopilot."""
PAYLOAD_COMMANDS = frozenset({181, 182, 183, 184, 187, 211, 216, 42600})
"""Relays, servos, grippers, sprayers and winches. They may drop something, so height matters."""

# The values of MAV_FRAME.
SEA_LEVEL_FRAMES = frozenset({0, 5})
HOME_FRAMES = frozenset({2, 3, 6})
TERRAIN_FRAMES = frozenset({10, 11})
ABOVE_SEA_LEVEL, NO_POSITION, ABOVE_HOME = 0, 2, 3
"""Those of them that an item is given when we make one."""

MULTICOPTER, FIXED_WING = 3, 4
"""The values of MAV_VTOL_STATE that a transition may ask for."""


def command_name(command: int) -> str:
    """Return a command as people know it."""
    return Command(command).name if command in _KNOWN else f"command {command}"


_KNOWN = frozenset(Command)


class Item(NamedTuple):
    """One mission item. A parameter that is null or NaN is None."""

    where: str
    """Such as "line 7", for messages."""
    label: int | None
    """The number by which a jump finds it."""
    frame: int
    command: int
    parameters: tuple[float | None, ...]
    """Seven, of which the last three are latitude, longitude and altitude."""
    number: int = 0
    """The number that a ground station shows for it."""
    entry: int = 0
    """Its line in a WPL file, or its index in a `.plan`, which a survey's items share."""
    continues: bool = True
    """Its `autoContinue`. Without that PX4 waits at the item; ArduPlane never does."""

    def parameter(self, index: int) -> float:
        """Return a parameter, counted from 1 as MAVLink does. One that is not set is zero."""
        return self.parameters[index - 1] or 0.0

    def with_parameter(self, index: int, value: float) -> Item:
        """Return the item with another value for a parameter, counted from 1."""
        parameters = *self.parameters[: index - 1], value, *self.parameters[index:]
        return self._replace(parameters=parameters)

    @property
    def place(self) -> Place | None:
        """The coordinates, or None for "here"."""
        latitude_deg, longitude_deg = self.parameters[4:6]
        if not latitude_deg and not longitude_deg:
            return None
        if latitude_deg is None or longitude_deg is None:
            raise InputError("only one of latitude and longitude is given")
        return Place(latitude_deg, longitude_deg)


@dataclass
class Mission:
    """The items of a mission in the order of its file, without home."""

    items: list[Item] = field(default_factory=list)
    home: Place | None = None
    home_altitude_m: float | None = None
    """Above sea level."""
    autopilot: str = ARDUPLANE
    """The autopilot that the mission was written for: `ARDUPLANE` or `PX4`."""
    warnings: list[str] = field(default_factory=list)
    """What was assumed or left out in parsing the file."""
    has_rally_points: bool = False
    ground: Ground | None = None
    """What it is flown over. With none, that is taken to be level with home."""
    _positions: int = 0

    def add(self, item: Item) -> None:
        """Take the next item. A file that is too long is refused before the rest is read."""
        self.items.append(item)
        if item.command in POSITIONED:
            self._positions += 1
        if self._positions > MAX_WAYPOINTS:
            raise InputError(f"the mission has more than the limit of {MAX_WAYPOINTS:,} waypoints")
        if len(self.items) > MAX_ITEMS:
            raise InputError(f"the mission has more than the limit of {MAX_ITEMS:,} items")


@contextmanager
def located(where: str) -> Iterator[None]:
    """Say where an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def whole_number(name: str, number: float | None) -> int:
    """Return a number that must be whole."""
    if number is None or not number.is_integer():
        raise InputError(
            f"the {name} is {'missing' if number is None else number}; it must be a whole number"
        )
    return int(number)
