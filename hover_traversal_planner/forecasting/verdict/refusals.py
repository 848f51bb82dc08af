"""Missions and set-ups that an autopilot refuses, at the upload or at arming.

The rules are those of `AP_Arming_Plane.cpp` in ArduPlane 4.7, and of `FeasibilityChecker.cpp` in
PX4 1.16. One that rests on a parameter which the profile lacks gives no more than a `marginal`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.verdict.reasons import Reason, Topic, Verdict, graded
from hover_traversal_planner.missions.fences import CIRCLE_OUT, POLYGON_IN
from hover_traversal_planner.missions.items import (
    CONDITIONS,
    LANDINGS,
    POSITIONED,
    TAKEOFFS,
    TERRAIN_FRAMES,
    Command,
    Item,
    command_name,
)
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.missions.support import MOST_ITEMS, is_accepted
from hover_traversal_planner.model.parameters import safeguards
from hover_traversal_planner.model.parameters.arduplane import shortest_final_m
from hover_traversal_planner.model.parameters.battery_failsafes import ARDUPLANE_PREFIXES
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.waypoint import SAME_HEIGHT_M

REQUIRED_BY_BIT = {
    0: Command.LAND,
    1: Command.VTOL_LAND,
    2: Command.DO_LAND_START,
    3: Command.TAKEOFF,
    4: Command.VTOL_TAKEOFF,
    6: Command.RETURN_TO_LAUNCH,
}
"""Of ARMING_MIS_ITEMS."""
FIRST_TO_NEED_ASSIST_SPEED = (4, 2)
"""From this version on, ArduPlane does not arm until Q_ASSIST_SPEED has been set."""
SEQUENCE_MARKS = (Command.DO_LAND_START, Command.DO_RETURN_PATH_START)
NEEDS_TAKEOFF, NEEDS_LANDING, NEEDS_BOTH = 1, 2, 3
"""Values of MIS_TKO_LAND_REQ. A larger one asks for both or neither."""


def refusals(prepared: PreparedMission) -> Iterator[Reason]:
    """Yield each reason for which the autopilot would not take or start a mission."""
    mission, firmware = prepared.mission, prepared.pilot.costs.vehicle.firmware
    autopilot, given = mission.autopilot, firmware.settings if firmware else {}
    items = [item for item in mission.items if not POLYGON_IN <= item.command <= CIRCLE_OUT]
    for item in items:
        if not is_accepted(autopilot, item.command):
            # Versions differ in the actions that they take, and ground stations leave some out.
            yield _refused(
                item,
                f"{autopilot} does not support {command_name(item.command)} in a mission, and may "
                "refuse the upload; take it out",
                is_sure=item.command in POSITIONED
                or item.command == Command.CONTINUE_AND_CHANGE_ALT,
            )
    if len(items) > MOST_ITEMS[autopilot]:
        yield _refused(
            None,
            f"the mission has {len(items):,} items, and a usual flight controller stores "
            f"{MOST_ITEMS[autopilot]}; see that the upload is whole",
            is_sure=False,
        )
    for item in (one for one in items if one.command in POSITIONED and one.frame in TERRAIN_FRAMES):
        if autopilot != ARDUPLANE:
            yield _refused(item, "PX4 takes no height above terrain; give it above home or the sea")
        elif given.get("TERRAIN_ENABLE") == 0:
            yield _refused(item, "it is above terrain, so ArduPlane needs TERRAIN_ENABLE to be 1")
    if autopilot != ARDUPLANE:
        yield from _of_px4(prepared, items, given)
        return
    if given.get("Q_ENABLE") == 0:
        yield _refused(None, "Q_ENABLE is 0, so this is no quadplane, and its rotors will not run")
    if prepared.pilot.settings["ARMING_CHECK"]:
        yield from _of_arduplanes_mission(prepared, items, given)
        yield from _of_arduplanes_setup(prepared, given)


def _refused(item: Item | None, sentence: str, is_sure: bool = True) -> Reason:
    return Reason(graded(is_sure), Topic.AUTOPILOT, item and item.number, sentence)


def _of_arduplanes_mission(
    prepared: PreparedMission, items: list[Item], given: Mapping[str, float]
) -> Iterator[Reason]:
    settings = prepared.pilot.settings
    mark = next((item for item in items if item.command in SEQUENCE_MARKS), None)
    if mark and settings["RTL_AUTOLAND"] == 0:
        yield _refused(
            mark,
            f"ArduPlane does not arm with {command_name(mark.command)} in the mission while "
            "RTL_AUTOLAND is 0; set that to 3, or take the item out",
            is_sure="RTL_AUTOLAND" in given,
        )
    for before, item in pairwise(items):
        comes_down = item.command in LANDINGS | {Command.PAYLOAD_PLACE}
        if comes_down and before.command == Command.WAYPOINT and item.place and before.place:
            apart_m, least_m = before.place.distance_m(item.place), shortest_final_m(settings)
            if apart_m < least_m:
                yield _refused(
                    item,
                    f"the waypoint before it is {apart_m:.0f} m away, and ArduPlane does not arm "
                    f"with less than {least_m:.0f} m to brake in; move that waypoint back",
                    is_sure="AIRSPEED_CRUISE" in given,
                )
    navigation = (item for item in items if item.command < CONDITIONS.start)
    first = next((item for item in navigation if item.command != Command.DELAY), None)
    if first and first.command not in TAKEOFFS:
        yield _refused(
            first,
            "the mission does not begin with a takeoff, so ArduPlane does not arm in AUTO, and a "
            "vertical climb is only assumed; add a VTOL_TAKEOFF",
            is_sure=False,
        )
    commands = {item.command for item in items}
    for bit, command in REQUIRED_BY_BIT.items():
        if int(settings["ARMING_MIS_ITEMS"]) >> bit & 1 and command not in commands:
            yield _refused(
                None, f"by ARMING_MIS_ITEMS ArduPlane does not arm without {command.name}; add one"
            )


def _of_arduplanes_setup(prepared: PreparedMission, given: Mapping[str, float]) -> Iterator[Reason]:
    firmware, settings = prepared.pilot.costs.vehicle.firmware, prepared.pilot.settings
    release = firmware.release if firmware else None
    if given.get("Q_ASSIST_SPEED") == 0 and release and release >= FIRST_TO_NEED_ASSIST_SPEED:
        yield _refused(
            None,
            "Q_ASSIST_SPEED is 0, with which ArduPlane may not arm; set it, or make it -1",
            is_sure=False,
        )
    for prefix in ARDUPLANE_PREFIXES:
        for unit in ("VOLT", "MAH"):
            low, critical = f"{prefix}_LOW_{unit}", f"{prefix}_CRT_{unit}"
            if 0 < settings[low] <= settings[critical]:
                yield _refused(None, f"ArduPlane does not arm unless {critical} is below {low}")
        if settings[f"{prefix}_ARM_MAH"] > given.get(f"{prefix}_CAPACITY", math.inf):
            yield _refused(
                None, f"ArduPlane does not arm while {prefix}_ARM_MAH is above {prefix}_CAPACITY"
            )
    if settings["FENCE_ENABLE"] and not settings["FENCE_TYPE"]:
        yield _refused(None, "ArduPlane does not arm with FENCE_ENABLE on while FENCE_TYPE is 0")
    has_fence = settings["FENCE_TYPE"] and (
        settings["FENCE_ENABLE"] or settings["FENCE_AUTOENABLE"]
    )
    if has_fence and settings["FENCE_ALT_MAX"] <= settings["FENCE_ALT_MIN"]:
        yield _refused(None, "ArduPlane does not arm unless FENCE_ALT_MAX is above FENCE_ALT_MIN")
    is_only_areas = settings["FENCE_TYPE"] == safeguards.FENCE_AREAS
    if settings["FENCE_ENABLE"] and is_only_areas and given.get("FENCE_TOTAL") == 0:
        yield Reason(
            Verdict.MARGINAL,
            Topic.AUTOPILOT,
            None,
            "FENCE_ENABLE is on but FENCE_TOTAL is 0, and ArduPlane does not arm until a fence is "
            "uploaded",
        )


def _of_px4(
    prepared: PreparedMission, items: list[Item], given: Mapping[str, float]
) -> Iterator[Reason]:
    placed = [item for item in items if item.command in POSITIONED]
    for item in (item for item in placed[1:] if item.command in TAKEOFFS):
        yield _refused(
            item,
            "PX4 rejects a mission with a takeoff that is not its first position; make this a "
            "mission of its own",
        )
    first = prepared.goals[0].step
    if first.action is Action.TAKEOFF and first.item in items and first.altitude_m <= SAME_HEIGHT_M:
        yield _refused(first.item, "PX4 rejects a takeoff that is not above home; give it a height")
    marks = [index for index, item in enumerate(items) if item.command == Command.DO_LAND_START]
    after = {item.command for item in items[marks[0] :]} if marks else set(LANDINGS)
    if len(marks) > 1 or Command.RETURN_TO_LAUNCH in after or not after & LANDINGS:
        yield _refused(
            items[marks[-1]],
            "PX4 takes one DO_LAND_START, with a landing after it and no return; correct that",
        )
    asked = prepared.pilot.settings["MIS_TKO_LAND_REQ"]
    has = {
        "takeoff": any(item.command in TAKEOFFS for item in items),
        "landing": any(item.command in LANDINGS for item in items),
    }
    needs = {
        "takeoff": asked in (NEEDS_TAKEOFF, NEEDS_BOTH) or (asked > NEEDS_BOTH and has["landing"]),
        "landing": asked in (NEEDS_LANDING, NEEDS_BOTH) or (asked > NEEDS_BOTH and has["takeoff"]),
    }
    for end in (end for end in has if needs[end] and not has[end]):
        yield _refused(
            None,
            f"with MIS_TKO_LAND_REQ at {asked:g}, PX4 rejects a mission that has no {end} item, "
            "which a return is not; add one",
            is_sure="MIS_TKO_LAND_REQ" in given,
        )
