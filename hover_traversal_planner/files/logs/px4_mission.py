"""The mission in a PX4 log, put together from the items that the navigator worked on.

A ULog holds no list of the mission. It holds each item with a position as it is flown, among the
steps that PX4 inserts, so a jump comes out unrolled and a change of speed shows only by its effect.
"""

import math
from itertools import groupby

import numpy as np

from hover_traversal_planner.flights.signals import LoggedItem, LoggedMission, Series
from hover_traversal_planner.missions.commanded_speed import airspeed_parameters
from hover_traversal_planner.missions.items import (
    ABOVE_HOME,
    ABOVE_SEA_LEVEL,
    FIXED_WING,
    MULTICOPTER,
    NO_POSITION,
    Command,
)
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray

_PLACE = ("latitude", "longitude", "altitude", "altitude_is_relative")
_ITEM = ("sequence_current", "nav_cmd", "time_inside", "acceptance_radius", "loiter_radius")
WANTED = {
    "navigator_mission_item": (*_ITEM, *_PLACE),
    "position_setpoint_triplet": ("current.cruising_speed",),
    "home_position": ("lat", "lon", "alt"),
}
MISSION_STATE, RETURN_STATE = 3, 5
"""Values of `nav_state`."""
_AFTER_A_CLIMB = (Command.LOITER_TO_ALT, Command.WAYPOINT)
"""What PX4 turns a takeoff into, to climb on after a hold and to fly to the takeoff's position."""


def mission_of(topics: dict[str, dict[str, FloatArray]], mode: Series | None) -> LoggedMission:
    """Return the items that were flown, given the topics by name and the flight mode over time."""
    mission = LoggedMission(is_as_flown=True)

    def series(topic: str, key: str) -> Series | None:
        data = topics.get(topic, {})
        found = Series.of(data["timestamp"] / 1e6, data[key]) if key in data else None
        return found if found and len(found.values) else None

    steps = topics.get("navigator_mission_item", {})
    if not {*_ITEM, *_PLACE} <= set(steps):
        return mission
    table = np.column_stack([steps["timestamp"] / 1e6, *(steps[key] for key in (*_ITEM, *_PLACE))])
    state = series("vehicle_status", "nav_state")
    if state:  # The status follows a change of mode by a moment.
        table = table[state.held(table[:, 0] + 0.5) == MISSION_STATE]
    table = table[np.isfinite(table[:, :3]).all(axis=1) & (table[:, 2] > 0)]
    speed, speed_m_s = series("position_setpoint_triplet", "current.cruising_speed"), -1.0
    for number, rows in groupby(table.tolist(), key=lambda row: int(row[1])):
        item = _item(number, list(rows), mode)
        if speed and speed_m_s != (asked_m_s := float(speed.held(item.time_s + 0.3))) > 0:
            speed_m_s, change = asked_m_s, airspeed_parameters(asked_m_s)
            mission.items.append(
                LoggedItem(
                    item.time_s, max(number - 1, 0), NO_POSITION, Command.DO_CHANGE_SPEED, change
                )
            )
        mission.items.append(item)
    if not mission.items:
        return mission
    last = mission.items[-1]
    if state and (state.values[state.times_s > last.time_s] == RETURN_STATE).any():
        mission.items.append(
            LoggedItem(last.time_s, last.number, NO_POSITION, Command.RETURN_TO_LAUNCH, (0.0,) * 7)
        )
    home = [series("home_position", key) for key in WANTED["home_position"]]
    if all(home):
        mission.home = tuple(float(one.held(mission.items[0].time_s)) for one in home if one)
    return mission


def _item(number: int, rows: list[list[float]], mode: Series | None) -> LoggedItem:
    """Return the item that some steps serve, such as the climb and the turn of a VTOL takeoff."""
    commands = [int(row[2]) for row in rows]
    # A transition to the wing begins with a waypoint, at which the aircraft turns on the spot.
    if commands[-1] == Command.DO_VTOL_TRANSITION and Command.VTOL_TAKEOFF not in commands:
        is_on_wing = mode is not None and mode.held(rows[-1][0] - 0.5) == FlightMode.PLANE
        target = (float(MULTICOPTER if is_on_wing else FIXED_WING), *(0.0,) * 6)
        return LoggedItem(rows[0][0], number, NO_POSITION, Command.DO_VTOL_TRANSITION, target)
    placed = [row for row in rows if row[2] != Command.DO_VTOL_TRANSITION]
    _, _, command, hold_s, accept_m, radius_m, *place, is_relative = placed[-1]
    if Command.VTOL_TAKEOFF in commands:
        command = Command.VTOL_TAKEOFF
    elif commands[0] == Command.TAKEOFF and command in _AFTER_A_CLIMB and not hold_s:
        command = Command.TAKEOFF
    parameters = {
        Command.WAYPOINT: (hold_s, accept_m, 0.0),
        Command.LOITER_TIME: (hold_s, 0.0, radius_m),
        Command.LOITER_UNLIM: (0.0, 0.0, radius_m),
        Command.LOITER_TO_ALT: (0.0, radius_m, 0.0),
    }
    first = next((one for key, one in parameters.items() if key == command), (0.0, 0.0, 0.0))
    frame = ABOVE_HOME if is_relative else ABOVE_SEA_LEVEL
    return LoggedItem(rows[0][0], number, frame, int(command), (*first, math.nan, *place))
