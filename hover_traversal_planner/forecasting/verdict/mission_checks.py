"""What a mission's items and parameters alone show to stand against it, before any flight."""

from __future__ import annotations

from collections.abc import Iterator

from hover_traversal_planner.forecasting.arduplane.landing import is_by_spiral
from hover_traversal_planner.forecasting.arduplane.pilot import ArduPlanePilot
from hover_traversal_planner.forecasting.prepared_mission import ENDS, PreparedMission
from hover_traversal_planner.forecasting.settings import set_throttle_m_s
from hover_traversal_planner.forecasting.verdict.reasons import Reason, Topic, Verdict, graded
from hover_traversal_planner.forecasting.verdict.refusals import refusals
from hover_traversal_planner.missions.items import (
    ENDINGS,
    FIXED_WING,
    JUMPS,
    MULTICOPTER,
    POSITIONED,
    SEA_LEVEL_FRAMES,
    TERRAIN_FRAMES,
    Command,
    Item,
    command_name,
)
from hover_traversal_planner.missions.stale_home import stale_home_text
from hover_traversal_planner.missions.steps import Action, Step
from hover_traversal_planner.missions.support import NOT_MODELLED
from hover_traversal_planner.model.parameters import arduplane, safeguards
from hover_traversal_planner.model.parameters.other_effects import (
    FOLLOWS_TERRAIN_IN_QRTL,
    FOLLOWS_TERRAIN_IN_RTL,
)
from hover_traversal_planner.model.parameters.table import ARDUPLANE, unmodelled_reasons

BELOW_HOME_M = 3.0
"""A pad this little below home is within the error of a ground station's map."""
ROLLING: dict[int, int] = {
    Command.TAKEOFF: arduplane.ROLLING_TAKEOFF,
    Command.LAND: arduplane.ROLLING_LANDING,
}
"""The bits of Q_OPTIONS that make these items a fixed-wing takeoff and landing."""
TOO_DEEP_M = 5.0
"""A landing that takes the ground for so much lower than it is has not slowed down by then."""
LOWEST_SPIRAL_M = 10.0
"""An aircraft sags by half of this in a steep turn."""
PAYLOAD_CLEAR_M = 3.0
"""A descent for a payload that ends nearer to home's height may touch the ground."""


def mission_reasons(prepared: PreparedMission) -> Iterator[Reason]:
    """Yield all that needs no flight to be found."""
    if not prepared.under_way:
        yield from refusals(prepared)
    yield from _of_parameters(prepared)
    if not prepared.under_way and (text := stale_home_text(prepared.itinerary)):
        yield _marginal(Topic.AUTOPILOT, prepared.goals[0].step.item, text)
    for item in prepared.itinerary.items:
        yield from _of_an_item(prepared, item)
    if jump := prepared.itinerary.endless_jump:
        text = (
            "this jump is endless, and one lap is forecast; the pilot must end the flight in time"
        )
        yield _marginal(Topic.LANDING, jump, text)
    last = prepared.itinerary.steps[-1]
    if prepared.itinerary.autopilot != ARDUPLANE and last.action not in ENDS:
        text = (
            "the mission has no landing, so it never ends: PX4 would loiter here, and the forecast "
            "includes a return; add a landing"
        )
        yield _marginal(Topic.LANDING, last.item, text)
    ended_by = None
    of_step = _on_arduplane if prepared.itinerary.autopilot == ARDUPLANE else _on_px4
    for step in (goal.step for goal in prepared.goals):
        yield from _of_any_step(prepared, step, ended_by)
        yield from of_step(prepared, step, ended_by)
        if step.action is not Action.DELAY:
            ended_by = step.action if step.action in ENDS else None
    yield from _of_landing_heights(prepared)


def _marginal(check: Topic, item: Item | None, sentence: str) -> Reason:
    return Reason(Verdict.MARGINAL, check, item and item.number, sentence)


def _of_parameters(prepared: PreparedMission) -> Iterator[Reason]:
    vehicle, settings = prepared.pilot.costs.vehicle, prepared.pilot.settings
    if (firmware := vehicle.firmware) is None:
        return
    given = dict(firmware.settings)
    if set_throttle_m_s(vehicle):
        given = {
            name: one for name, one in given.items() if name not in safeguards.AIRSPEED_SWITCHES
        }
    elif (name := safeguards.switch_against_airspeed(given)) in safeguards.AIRSPEED_SENSORS:
        text = (
            f"{name} is 0, and the profile does not know the speed of the set throttle; fit a "
            "flight"
        )
        yield _marginal(Topic.AUTOPILOT, None, text)
    has_return = any(goal.step.action is Action.RETURN for goal in prepared.goals)
    texts = unmodelled_reasons(firmware.name, given, settings, has_return)
    if int(settings.get("Q_OPTIONS", 0)) & arduplane.FORCED_ASSIST:
        texts.append(
            "by bit 7 of Q_OPTIONS the rotors never stop, and what that costs is a guess; clear it"
        )
    if has_return and int(settings.get("FLIGHT_OPTIONS", 0)) & arduplane.CLIMB_BEFORE_RETURN:
        texts.append(
            "by bit 4 of FLIGHT_OPTIONS a return climbs before it turns, which is not forecast"
        )
    follows = int(settings.get("TERRAIN_FOLLOW", 0)) & (
        FOLLOWS_TERRAIN_IN_RTL | FOLLOWS_TERRAIN_IN_QRTL
    )
    if has_return and follows and not prepared.mission.ground:
        texts.append("by TERRAIN_FOLLOW a return follows the ground, which is taken to be flat")
    yield from (_marginal(Topic.AUTOPILOT, None, text) for text in texts)


def _of_an_item(prepared: PreparedMission, item: Item) -> Iterator[Reason]:
    autopilot, name = prepared.itinerary.autopilot, command_name(item.command)
    if effect := NOT_MODELLED[autopilot].get(item.command):
        yield _marginal(
            Topic.AUTOPILOT, item, f"{name} {effect}, and the forecast does not follow that"
        )
    if item.command in POSITIONED and item.frame in TERRAIN_FRAMES and not prepared.mission.ground:
        text = "its height is above terrain, but the ground is taken to be flat; give --terrain"
        yield _marginal(Topic.TERRAIN, item, text)
    is_throttle = item.command == Command.DO_CHANGE_SPEED and item.parameter(3) > 0
    firmware = prepared.pilot.costs.vehicle.firmware
    if is_throttle and firmware and safeguards.switch_against_airspeed(firmware.settings):
        text = "with no airspeed sensor this sets the throttle, which the forecast does not follow"
        yield _marginal(Topic.AUTOPILOT, item, text)
    if autopilot == ARDUPLANE:
        return
    is_bad_state = item.command == Command.DO_VTOL_TRANSITION and item.parameter(1) not in (
        MULTICOPTER,
        FIXED_WING,
    )
    if is_bad_state:
        text = "PX4 waits for ever at a transition to a state other than 3 or 4; correct it"
        yield Reason(Verdict.NO_GO, Topic.AUTOPILOT, item.number, text)
    if not item.continues and item.command not in JUMPS | ENDINGS:
        text = "its autoContinue is off, so PX4 stays there until the pilot acts; turn that on"
        yield Reason(Verdict.NO_GO, Topic.AUTOPILOT, item.number, text)


def _of_any_step(
    prepared: PreparedMission, step: Step, ended_by: Action | None
) -> Iterator[Reason]:
    item = step.item
    is_flat = prepared.mission.ground is None
    if is_flat and step.altitude_m < -BELOW_HOME_M and step.action not in ENDS:
        text = "the route goes below home, and nothing shows the ground to be lower there"
        yield _marginal(Topic.TERRAIN, item, f"{text}; check its height and its frame")
    elif is_flat and step.altitude_m <= 0 and step.action is Action.WAYPOINT:
        text = "this waypoint is no higher than home, which may be in the ground; give it a height"
        yield _marginal(Topic.TERRAIN, item, text)
    if step.action is Action.LOITER_FOR_EVER:
        text = "this loiter is unlimited, and is forecast as no time; the pilot must end it in time"
        yield _marginal(Topic.LANDING, item, text)
    if step.action is Action.TAKEOFF and ended_by is Action.RETURN:
        text = "a return leaves the mission, so this takeoff must be started by hand"
        yield _marginal(Topic.AUTOPILOT, item, text)
    if step.action is Action.RETURN and prepared.mission.has_rally_points:
        text = (
            "the return is forecast to home, but the autopilot may choose one of the rally points"
        )
        yield _marginal(Topic.LANDING, item, text)


def _on_arduplane(
    prepared: PreparedMission, step: Step, ended_by: Action | None
) -> Iterator[Reason]:
    settings, action, item = prepared.pilot.settings, step.action, step.item
    goes_on = int(settings["MIS_OPTIONS"]) & arduplane.CONTINUE_AFTER_LANDING
    if action is Action.TAKEOFF and ended_by is Action.LAND and not goes_on:
        text = "ArduPlane will not take off again unless bit 2 of MIS_OPTIONS is set"
        yield _marginal(Topic.AUTOPILOT, item, text)
    if action is Action.RETURN and settings["Q_RTL_MODE"] == arduplane.RETURN_AND_CIRCLE:
        text = (
            "with Q_RTL_MODE 0 a return circles over home and never ends; the forecast assumes a "
            "landing on arrival, so set it to 1, or land by hand"
        )
        yield _marginal(Topic.LANDING, item, text)
    has_sequence = (
        any(one.command == Command.DO_LAND_START for one in prepared.mission.items)
        if action is Action.RETURN
        else False
    )
    if (
        has_sequence
        and settings["RTL_AUTOLAND"] in (arduplane.AUTOLAND_FROM_HOME, arduplane.AUTOLAND_AT_ONCE)
        and settings["Q_RTL_MODE"] != arduplane.RETURN_AS_QRTL
    ):
        text = "the return is forecast to home, but by RTL_AUTOLAND it may use DO_LAND_START"
        yield _marginal(Topic.LANDING, item, text)
    if action is Action.LAND and is_by_spiral(settings, step):
        yield from _of_a_spiral(prepared, step)
    if int(settings["Q_OPTIONS"]) & ROLLING.get(item.command, 0):
        text = (
            "Q_OPTIONS makes this a fixed-wing takeoff or landing, but it is forecast as vertical"
        )
        yield _marginal(Topic.AUTOPILOT, item, text)
    if (
        item.command == Command.PAYLOAD_PLACE
        and not 0 < item.parameter(1) < step.altitude_m - PAYLOAD_CLEAR_M
    ):
        text = "if the aircraft touches down here, it waits until a script or the pilot sends it on"
        yield _marginal(Topic.LANDING, item, text)
    if step.later_speed and action is not Action.WAYPOINT:
        text = "a condition holds up a speed on the way to it, which the forecast does not follow"
        yield _marginal(Topic.AUTOPILOT, item, text)
    elif step.later_speed and step.later_speed.within_m < settings["WP_RADIUS"]:
        text = "the condition before it may not be met before the turn, and its speed is then lost"
        yield _marginal(Topic.AUTOPILOT, item, text)


def _of_a_spiral(prepared: PreparedMission, landing: Step) -> Iterator[Reason]:
    """A landing's altitude is usually the ground's, but a spiral flies down to it on the wing."""
    item, is_of_sea = landing.item, landing.item.frame in SEA_LEVEL_FRAMES
    height_m = item.parameter(7) - (prepared.mission.home_altitude_m or 0.0 if is_of_sea else 0.0)
    if prepared.mission.ground and item.frame not in TERRAIN_FRAMES:
        height_m -= landing.altitude_m
    is_too_low = height_m < LOWEST_SPIRAL_M
    if is_of_sea or (item.parameter(7) and is_too_low):
        text = (
            "ArduPlane circles down to this landing's altitude on the wing, which "
            f"{'is about' if is_too_low else 'may be'} that of the ground; give it a height above "
            "home that is safe to circle at"
        )
        yield Reason(graded(is_too_low), Topic.LANDING, item.number, text)


def _on_px4(prepared: PreparedMission, step: Step, _: Action | None) -> Iterator[Reason]:
    if step.action is Action.RETURN and prepared.pilot.settings["RTL_LAND_DELAY"] < 0:
        text = "with RTL_LAND_DELAY -1 a return never ends; the forecast assumes a landing"
        yield _marginal(Topic.LANDING, step.item, text)
    if step.item.command == Command.LAND and step.item.parameter(2) in (1, 2):
        text = "a precision landing may search for its pad, which is not forecast"
        yield _marginal(Topic.LANDING, step.item, text)


def _of_landing_heights(prepared: PreparedMission) -> Iterator[Reason]:
    """Yield a reason for each landing that would meet the ground before it slows down."""
    for goal in (goal for goal in prepared.goals if goal.step.action is Action.LAND):
        believed_m = 0.0
        if isinstance(prepared.pilot, ArduPlanePilot):
            believed_m = prepared.pilot.believed_ground_m(goal, goal.step.altitude_m)
        if (deep_m := goal.step.altitude_m - believed_m) > TOO_DEEP_M:
            text = (
                f"with no rangefinder the autopilot takes the ground for {deep_m:.0f} m lower than "
                "this pad, and meets it before the descent has slowed"
            )
            yield _marginal(Topic.LANDING, goal.step.item, text)
