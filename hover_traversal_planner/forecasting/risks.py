"""What a pilot should know before a mission is flown: the items and moments that may go wrong."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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
from hover_traversal_planner.missions.items import SEA_LEVEL_FRAMES, Command
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.model.wording import named_items

DOWNWIND_M_S = 2.0
"""A tailwind below this is within the error of a forecast of the wind."""
MISSED_HEIGHT_M = 10.0
"""Beyond the lag of any aircraft. PX4 by default takes a smaller error for the height itself."""
MISSED_LINE_S = 1.5
"""A leg is missed if the aircraft is this many seconds of flight to the side of it at its end."""
LEFT_IN_LANDING_M = 3.0
"""A lower altitude in a landing item costs only a few seconds."""
LONG_ASSIST_S, LONG_APPROACH_S = 3.0, 10.0
"""The rotors run for less than these in many an ordinary turn and landing."""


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
    ignored = []
    commands = [one for one in prepared.itinerary.items if one.command == Command.DO_CHANGE_SPEED]
    if commands and (airspeed_m_s := set_throttle_m_s(vehicle)):
        ignored.append(
            f"{named_items(one.number for one in commands)}: with no airspeed sensor in use, a "
            f"commanded airspeed does nothing; the forecast flies the {airspeed_m_s:.1f} m/s of "
            "the set throttle"
        )
    return [*default_warnings(vehicle.firmware), *disagreements(vehicle, flown), *ignored]


def item_warnings(prepared: PreparedMission) -> list[str]:
    """Return a warning for each kind of item that is not flown as it reads, but does no harm."""
    found: dict[str, list[int]] = {}
    check = _arduplane_notes if prepared.itinerary.autopilot == ARDUPLANE else _px4_notes
    ended_by = None
    for step in (goal.step for goal in prepared.goals):
        for text in check(prepared, step, ended_by):
            found.setdefault(text, []).append(step.item.number)
        if step.action is not Action.DELAY:
            ended_by = step.action if step.action in ENDS else None
    return _grouped(found)


def _arduplane_notes(
    prepared: PreparedMission, step: Step, ended_by: Action | None
) -> Iterator[str]:
    action, item = step.action, step.item
    if action is Action.WAYPOINT and step.hold_s:
        yield "ArduPlane ignores the hold time of a waypoint; use LOITER_TIME"
    if action is Action.DELAY and ended_by:
        yield "the wait on the ground is counted, but ArduPlane skips a DELAY while it is armed"
    elif action is Action.DELAY:
        yield "ArduPlane ignores a DELAY in flight; use LOITER_TIME"
    if action is Action.LOITER_TURNS and step.turns > 1 and step.turns % 1:
        yield "ArduPlane flies only the whole turns of this loiter"
    if (
        action is Action.LAND
        and item.frame not in SEA_LEVEL_FRAMES
        and not prepared.pilot.settings["RNGFND_LANDING"]
    ):
        if item.parameter(7) > step.altitude_m + LEFT_IN_LANDING_M:
            remedy = "unless the pad is that high, set it to 0"
            if prepared.mission.ground:
                remedy = f"by the terrain it should be {step.altitude_m:.0f}"
            yield (
                "ArduPlane takes this landing's altitude for the ground's, and descends from there "
                f"at Q_LAND_FINAL_SPD, which is dear; {remedy}"
            )
        elif not item.place and not item.parameter(7):
            yield (
                "with neither a position nor an altitude, this landing descends all the way at "
                "Q_LAND_FINAL_SPD, which is dear; give it a position"
            )


def _px4_notes(prepared: PreparedMission, step: Step, _: Action | None) -> Iterator[str]:
    if step.action is Action.WAYPOINT and step.hold_s and not step.on_rotors:
        yield "PX4 ignores the hold time of a waypoint on the wing; use LOITER_TIME"
    if step is prepared.goals[0].step and all(goal.step.on_rotors for goal in prepared.goals[1:]):
        yield "with no VTOL takeoff and no transition, PX4 flies this whole mission on the rotors"


def flight_warnings(prepared: PreparedMission, track: Track) -> list[str]:
    """Return a warning for each kind of risk that shows in the forecast flight."""
    found: dict[str, list[int]] = {}
    for goal, _, text in flight_risks(prepared.pilot, prepared.goals, track):
        found.setdefault(text, []).append(goal.step.item.number)
    assists = track.kind == FlightKind.ASSIST
    if (assist_s := track.step_s[assists].sum()) > LONG_ASSIST_S:
        text = f"the rotors assist for {assist_s:,.0f} s, as the flight is too slow or too low"
        found[text] = [
            prepared.goals[index].step.item.number for index in np.unique(track.goal[assists])
        ]
    return _grouped(found)


def flight_risks(
    pilot: Pilot, goals: Sequence[PlacedStep], track: Track
) -> Iterator[tuple[PlacedStep, Risk, str]]:
    """Yield each risk of a flight, with its goal and its words.

    Args:
        pilot: Who flew it.
        goals: Those that the track's column counts, from 0. The first has no risks.
        track: The flight.
    """
    ends = np.searchsorted(track.goal, np.arange(len(goals) + 1))
    for index in range(1, len(goals)):
        if ends[index] < ends[index + 1]:
            rows = slice(max(ends[index], 1), ends[index + 1])
            for risk, text in _risks(pilot, goals[index - 1], goals[index], track, rows):
                yield goals[index], risk, text


def landing_tailwind_m_s(track: Track, rows: slice) -> float:
    """Return the tailwind of the braking within some rows, or zero if there is none."""
    braking = np.flatnonzero(track.kind[rows] == FlightKind.BRAKING)
    if not braking.size:
        return 0.0
    first, last = rows.start + braking[[0, -1]]
    course_rad = float(np.angle(track.position_ne_m[last] - track.position_ne_m[first - 1]))
    return Wind.from_velocity(complex(track.wind_ne_m_s[first])).components_m_s(course_rad)[0]


def _risks(
    pilot: Pilot, before: PlacedStep, goal: PlacedStep, track: Track, rows: slice
) -> Iterator[tuple[Risk, str]]:
    step, last, control = goal.step, rows.stop - 1, pilot.control
    if step.action in ENDS and (tailwind_m_s := landing_tailwind_m_s(track, rows)) > DOWNWIND_M_S:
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
        step.above_ground_m is None
        and abs(above_m) > MISSED_HEIGHT_M + slope * early_m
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
