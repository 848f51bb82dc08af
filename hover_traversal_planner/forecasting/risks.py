"""What a pilot should know before a mission is flown: the items and moments that may go wrong."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto

import numpy as np

from hover_traversal_planner.forecasting.pilot import Line, Pilot, PlacedStep
from hover_traversal_planner.forecasting.prepared_mission import ENDS, PreparedMission
from hover_traversal_planner.forecasting.settings import (
    default_warnings,
    disagreements,
    set_throttle_m_s,
)
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.items import Command, command_name
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.parameters.arduplane import (
    CONTINUE_AFTER_LANDING,
    RETURN_AND_CIRCLE,
    ROLLING_LANDING,
    ROLLING_TAKEOFF,
)
from hover_traversal_planner.model.parameters.safeguards import AIRSPEED_SWITCHES
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4, unmodelled_reasons
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.model.wording import listed, plural

DOWNWIND_M_S = 2.0
"""A tailwind below this is within the error of a forecast of the wind."""
MISSED_HEIGHT_M = 10.0
"""Beyond the lag of any aircraft. PX4 by default takes a smaller error for the height itself."""
MISSED_LINE_S = 1.5
"""A leg is missed if the aircraft is this many seconds of flight to the side of it at its end."""
LONG_ASSIST_S, LONG_APPROACH_S = 3.0, 10.0
"""The rotors run for less than these in many an ordinary turn and landing."""
MOST_NAMED = 6
"""A warning names no more items than this."""
ROLLING: dict[int, int] = {Command.TAKEOFF: ROLLING_TAKEOFF, Command.LAND: ROLLING_LANDING}
"""The bits of Q_OPTIONS that make these items a fixed-wing takeoff and landing."""
UNSUPPORTED = {
    ARDUPLANE: (
        Command.SPLINE_WAYPOINT,
        Command.ARC_WAYPOINT,
        Command.DO_REPOSITION,
        Command.CONDITION_CHANGE_ALT,
        Command.DO_CHANGE_ALTITUDE,
    ),
    PX4: (
        Command.SPLINE_WAYPOINT,
        Command.ARC_WAYPOINT,
        Command.DO_REPOSITION,
        Command.CONDITION_CHANGE_ALT,
        Command.DO_CHANGE_ALTITUDE,
        Command.CONDITION_DELAY,
        Command.LOITER_TURNS,
        Command.CONTINUE_AND_CHANGE_ALT,
        Command.PAYLOAD_PLACE,
        Command.CONDITION_YAW,
        Command.DO_SET_SERVO,
        Command.JUMP_TAG,
    ),
}


class Risk(Enum):
    """What may go wrong on the way to one item."""

    DOWNWIND_LANDING = auto()
    APPROACH_ON_ROTORS = auto()
    CIRCLES_TO_HEIGHT = auto()
    MISSES_HEIGHT = auto()
    PASSES_WIDE = auto()


def setting_warnings(prepared: PreparedMission) -> list[str]:
    """Return what is to be said of the profile's parameters, where they bear on this mission."""
    pilot, vehicle = prepared.pilot, prepared.pilot.costs.vehicle
    if vehicle.firmware is None:
        return []
    flown = {
        "climb_m_s": pilot.rotor_climb_m_s,
        "descent_m_s": pilot.rotor_descent_m_s,
        "bank_deg": pilot.control.bank_deg,
    }
    has_return = any(goal.step.action is Action.RETURN for goal in prepared.goals)
    firmware = vehicle.firmware
    given, ignored = dict(firmware.settings), []
    if airspeed_m_s := set_throttle_m_s(vehicle):
        given = {name: value for name, value in given.items() if name not in AIRSPEED_SWITCHES}
        commands = [
            one for one in prepared.itinerary.items if one.command == Command.DO_CHANGE_SPEED
        ]
        if commands:
            ignored.append(
                f"{named_items(one.number for one in commands)}: with no airspeed sensor in use, a "
                f"commanded airspeed does nothing; the forecast flies the {airspeed_m_s:.1f} m/s "
                "of the set throttle, and does not follow a commanded throttle"
            )
    return [
        *default_warnings(firmware),
        *disagreements(vehicle, flown),
        *unmodelled_reasons(firmware.name, given, pilot.settings, has_return),
        *ignored,
    ]


def item_warnings(prepared: PreparedMission) -> list[str]:
    """Return a warning for each kind of item that this autopilot will not fly as it is written."""
    flown, found = prepared.itinerary, dict[str, list[int]]()
    for item in flown.items:
        if item.command in UNSUPPORTED[flown.autopilot]:
            text = (
                f"{flown.autopilot} does not support {command_name(item.command)} in a mission, "
                "and may refuse the upload"
            )
            found.setdefault(text, []).append(item.number)
    has_landing_sequence = any(item.command == Command.DO_LAND_START for item in flown.items)
    check = _arduplane_faults if flown.autopilot == ARDUPLANE else _px4_faults
    ended_by = None
    for step in (goal.step for goal in prepared.goals):
        texts = list(check(prepared, step, ended_by))
        if step.action is Action.TAKEOFF and ended_by is Action.RETURN:
            texts.append("a return leaves the mission, so this takeoff must be started by hand")
        if step.action is Action.RETURN and has_landing_sequence:
            texts.append("the return is forecast to home, but the autopilot may use DO_LAND_START")
        for text in texts:
            found.setdefault(text, []).append(step.item.number)
        if step.action is not Action.DELAY:
            ended_by = step.action if step.action in ENDS else None
    return _grouped(found)


def _arduplane_faults(
    prepared: PreparedMission, step: Step, ended_by: Action | None
) -> Iterator[str]:
    settings, action = prepared.pilot.settings, step.action
    if action is Action.WAYPOINT and step.hold_s:
        yield "ArduPlane ignores the hold time of a waypoint; use LOITER_TIME"
    if action is Action.DELAY and ended_by:
        yield "the wait on the ground is counted, but ArduPlane skips a DELAY while it is armed"
    elif action is Action.DELAY:
        yield "ArduPlane ignores a DELAY in flight; use LOITER_TIME"
    goes_on = int(settings["MIS_OPTIONS"]) & CONTINUE_AFTER_LANDING
    if action is Action.TAKEOFF and ended_by is Action.LAND and not goes_on:
        yield "ArduPlane will not take off again unless bit 2 of MIS_OPTIONS is set"
    if action is Action.RETURN and settings["Q_RTL_MODE"] == RETURN_AND_CIRCLE:
        yield (
            "with Q_RTL_MODE 0 a return circles over home and never ends; "
            "the forecast assumes a landing on arrival"
        )
    if int(settings["Q_OPTIONS"]) & ROLLING.get(step.item.command, 0):
        yield "Q_OPTIONS makes this a fixed-wing takeoff or landing, but it is forecast as vertical"


def _px4_faults(prepared: PreparedMission, step: Step, ended_by: Action | None) -> Iterator[str]:
    if step.action is Action.WAYPOINT and step.hold_s and not step.on_rotors:
        yield "PX4 ignores the hold time of a waypoint on the wing; use LOITER_TIME"
    if step.action is Action.TAKEOFF and ended_by is Action.LAND:
        yield "PX4 takes off again only if COM_DISARM_LAND has not disarmed it first"
    if step is prepared.goals[0].step and all(goal.step.on_rotors for goal in prepared.goals[1:]):
        yield "with no VTOL takeoff and no transition, PX4 flies this whole mission on the rotors"
    if step.action is Action.RETURN and prepared.pilot.settings["RTL_LAND_DELAY"] < 0:
        yield "with RTL_LAND_DELAY -1 a return never ends; the forecast assumes a landing"


def flight_warnings(prepared: PreparedMission, track: Track, wind: WindField) -> list[str]:
    """Return a warning for each kind of risk that shows in the forecast flight."""
    found: dict[str, list[int]] = {}
    for goal, _, text in flight_risks(prepared.pilot, prepared.goals, track, wind):
        found.setdefault(text, []).append(goal.step.item.number)
    assists = track.kind == FlightKind.ASSIST
    if (assist_s := track.step_s[assists].sum()) > LONG_ASSIST_S:
        text = f"the rotors assist for {assist_s:,.0f} s, as the flight is too slow or too low"
        found[text] = [
            prepared.goals[index].step.item.number for index in np.unique(track.goal[assists])
        ]
    return _grouped(found)


def flight_risks(
    pilot: Pilot, goals: Sequence[PlacedStep], track: Track, wind: WindField
) -> Iterator[tuple[PlacedStep, Risk, str]]:
    """Yield each risk of a flight, with its goal and its words.

    Args:
        pilot: Who flew it.
        goals: Those that the track's column counts, from 0. The first has no risks.
        track: The flight.
        wind: Its wind.
    """
    ends = np.searchsorted(track.goal, np.arange(len(goals) + 1))
    for index in range(1, len(goals)):
        if ends[index] < ends[index + 1]:
            rows = slice(max(ends[index], 1), ends[index + 1])
            for risk, text in _risks(pilot, goals[index - 1], goals[index], track, wind, rows):
                yield goals[index], risk, text


def landing_tailwind_m_s(track: Track, wind: WindField, rows: slice) -> float:
    """Return the tailwind of the braking within some rows, or zero if there is none."""
    braking = np.flatnonzero(track.kind[rows] == FlightKind.BRAKING)
    if not braking.size:
        return 0.0
    first, last = rows.start + braking[[0, -1]]
    course_rad = float(np.angle(track.position_ne_m[last] - track.position_ne_m[first - 1]))
    return wind.at(float(track.altitude_m[first])).components_m_s(course_rad)[0]


def _risks(
    pilot: Pilot, before: PlacedStep, goal: PlacedStep, track: Track, wind: WindField, rows: slice
) -> Iterator[tuple[Risk, str]]:
    step, last, control = goal.step, rows.stop - 1, pilot.control
    if (
        step.action in ENDS
        and (tailwind_m_s := landing_tailwind_m_s(track, wind, rows)) > DOWNWIND_M_S
    ):
        yield (
            Risk.DOWNWIND_LANDING,
            (
                f"this is a downwind landing, with a tailwind of {tailwind_m_s:.0f} m/s; the "
                "aircraft may overshoot or be blown away as it slows"
            ),
        )
    rotors_s = np.diff(track.time_s[rows.start - 1 : rows.stop]) @ (
        track.kind[rows] == FlightKind.ROTOR_FLIGHT
    )
    if step.action is Action.LAND and not step.on_rotors and rotors_s > LONG_APPROACH_S:
        yield (
            Risk.APPROACH_ON_ROTORS,
            (
                "the approach is too slow or too short for the wing, so the aircraft flies much "
                "of it on the rotors; level off earlier, or approach faster"
            ),
        )
    if step.action is not Action.WAYPOINT or step.on_rotors:
        return
    position_ne_m, airspeed_m_s = complex(track.position_ne_m[last]), track.airspeed_m_s[last]
    above_m = track.altitude_m[last] - step.altitude_m
    change = "descent" if before.step.altitude_m > step.altitude_m or above_m > 0 else "climb"
    if (track.kind[rows] == FlightKind.LOITER).any():
        yield (
            Risk.CIRCLES_TO_HEIGHT,
            f"the {change} is too steep for the leg, so the aircraft circles to finish it",
        )
        return
    # Any aircraft is a little off the height, since it turns early and its height lags.
    line = Line.between(before.position_ne_m, goal.position_ne_m)
    slope = abs(step.altitude_m - before.step.altitude_m) / max(line.length_m, 1.0)
    slope = min(
        slope, (control.sink_m_s if above_m > 0 else control.climb_m_s) / max(airspeed_m_s, 1)
    )
    early_m = abs(goal.position_ne_m - position_ne_m) + control.height_lag_s * airspeed_m_s
    if (
        abs(above_m) > MISSED_HEIGHT_M + slope * early_m
        and above_m * (before.step.altitude_m - step.altitude_m) > 0
    ):
        side = "high" if above_m > 0 else "low"
        yield (
            Risk.MISSES_HEIGHT,
            f"the aircraft cannot make the {change} to this waypoint, and passes it too {side}",
        )
    aside_m = abs(line.offset_m(position_ne_m).imag)
    if before.step.action is Action.WAYPOINT and aside_m > MISSED_LINE_S * airspeed_m_s:
        yield (
            Risk.PASSES_WIDE,
            "the aircraft cannot make the turn before this waypoint, and passes wide of it",
        )


def _grouped(found: dict[str, list[int]]) -> list[str]:
    return [f"{named_items(numbers)}: {text}" for text, numbers in found.items()]


def named_items(numbers: Iterable[int]) -> str:
    """Return the first few of some items' numbers, as words."""
    distinct = [str(number) for number in dict.fromkeys(numbers)]
    return f"{plural('item', len(distinct))} {listed(distinct, MOST_NAMED)}"
