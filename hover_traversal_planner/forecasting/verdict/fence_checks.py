"""Holds the track, with its turns, against every fence, floor and ceiling."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.forecasting.prepared_mission import ENDS
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.forecasting.verdict.flight import STANDING_ANOTHER_WAY, JudgedFlight
from hover_traversal_planner.forecasting.verdict.reasons import (
    Reason,
    Topic,
    Unchecked,
    Verdict,
    graded,
)
from hover_traversal_planner.missions.airspace import Airspace, HeightLimit, airspace_of
from hover_traversal_planner.missions.fences import Fence, Fences
from hover_traversal_planner.missions.items import POSITIONED, Command
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import BoolArray, FloatArray
from hover_traversal_planner.model.parameters.table import ARDUPLANE

TRACK_ERROR_M, HOVER_ERROR_M = 25.0, 3.0
"""Of the forecast's track: on the wing, where turns may be wider, and over a pad."""
CEILING_ERROR_M, FLOOR_ERROR_M = 6.0, 6.0
"""An aircraft that brakes balloons by up to the first, and one that turns sags by the second."""
SAMPLE_M = 10.0
"""A long row of the track is looked at so often, where a fence is within its reach."""
ENDING_FLOORS = ("FENCE_ALT_MIN", "VT_FW_MIN_ALT")
"""To go below these ends the mission. At other floors the autopilot only helps."""
SWITCHES = {"FENCE_ENABLE", "FENCE_AUTOENABLE", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"}
POINTS_BESIDE_CORNERS = 2
"""FENCE_TOTAL also counts a return point, and the first corner a second time."""
AT_TAKEOFFS_END = (1, 2)
"""With these values of FENCE_AUTOENABLE the floor is on from there, at any height."""


def fence_findings(flight: JudgedFlight) -> Iterator[Reason | Unchecked]:
    """Yield what the check `fence` finds."""
    prepared = flight.prepared
    airspace = airspace_of(
        prepared.mission, prepared.itinerary.home, flight.settings, flight.day.fences
    )
    yield from (Unchecked(Topic.FENCE, why) for why in airspace.unseen)
    yield from (Reason(Verdict.MARGINAL, Topic.FENCE, None, why) for why in airspace.unmodelled)
    corners = sum(len(one.places) for one in flight.day.fences if not one.radius_m)
    held = flight.given.get("FENCE_TOTAL", 0) - POINTS_BESIDE_CORNERS
    if flight.day.fences and held > corners:
        why = (
            f"by FENCE_TOTAL the aircraft held a fence of {held:g} corners, and the files have "
            f"{corners}; upload theirs, or give that one with --fence"
        )
        yield Unchecked(Topic.FENCE, why)
    if not flight.day.fences and not SWITCHES & flight.given.keys():
        why = "neither the mission nor the profile tells of a fence; give one with --fence"
        yield Unchecked(Topic.FENCE, why)
    if airspace.fences:
        yield from _of_areas(flight, airspace)
    if airspace.ceiling:
        yield from _of_ceiling(flight, airspace.ceiling)
    for floor in (one for one in airspace.floors if one.parameter in ENDING_FLOORS):
        yield from _of_floor(flight, floor)


def _margins_m(fences: Fences, track: Track) -> FloatArray:
    """Return how near each row's way comes to a fence. It is negative on the wrong side."""
    margins_m, ways_ne_m = fences.margins_m(track.position_ne_m), track.step_ne_m
    for row in np.flatnonzero(
        (abs(ways_ne_m) > SAMPLE_M) & (margins_m < abs(ways_ne_m) + TRACK_ERROR_M)
    ):
        back = np.linspace(0, 1, int(abs(ways_ne_m[row]) / SAMPLE_M) + 2)
        margins_m[row] = fences.margin_m(track.position_ne_m[row] - back * ways_ne_m[row])
    return margins_m


def _of_areas(flight: JudgedFlight, airspace: Airspace) -> Iterator[Reason]:
    fences = Fences(airspace.fences, flight.prepared.itinerary.home, airspace.is_any_enough)
    if flight.prepared.itinerary.autopilot != ARDUPLANE and not flight.prepared.under_way:
        yield from _of_px4s_items(flight, fences)
    margins_m = _margins_m(fences, flight.track)
    if (margins_m < 0).any():
        name = _wrong_side_text(fences.nearest(flight.track.position_ne_m[np.argmin(margins_m)]))
        remedy = "move the route, and leave room for its turns"
        if margins_m[0] < 0 and flight.prepared.under_way:
            remedy = "the aircraft is on the wrong side of a fence already"
        elif margins_m[0] < 0:
            remedy = "home itself is on the wrong side of a fence, so move that or the pad"
        sentence = f"the track goes {-margins_m.min():,.0f} m {name}; {remedy}"
        yield Reason(Verdict.NO_GO, Topic.FENCE, flight.first_item(margins_m < 0), sentence)
        return
    yield from list(_near_areas(flight, fences, margins_m)) or _of_departures(flight, fences)


def _wrong_side_text(fence: Fence) -> str:
    if fence.parameter:
        return f"beyond a fence, the {fence.radius_m:,g} m of {fence.parameter}"
    return "beyond a fence" if fence.is_inclusion else "into an area that a fence keeps it out of"


def _of_px4s_items(flight: JudgedFlight, fences: Fences) -> Iterator[Reason]:
    """PX4 holds every item against its fences, whether it would be flown or not."""
    home, mission = flight.prepared.itinerary.home, flight.prepared.mission
    placed = [(one, one.place) for one in mission.items if one.command in POSITIONED]
    positions_ne_m = {one.number: home.to(at, 0.0).position_ne_m for one, at in placed if at}
    margins_m = fences.margins_m(np.array(list(positions_ne_m.values()), complex))
    sentence = "PX4 rejects a mission with an item on the wrong side of a fence; move it"
    for number, margin_m in zip(positions_ne_m, margins_m, strict=True):
        if margin_m < 0:
            yield Reason(Verdict.NO_GO, Topic.FENCE, number, sentence)


def _of_departures(flight: JudgedFlight, fences: Fences) -> Iterator[Reason]:
    if any(_margins_m(fences, one).min() < HOVER_ERROR_M for one in flight.departures()):
        sentence = (
            f"{STANDING_ANOTHER_WAY}, its transition may cross a fence; stand it facing its first "
            "waypoint, or leave more room around the pad"
        )
        item = flight.prepared.goals[0].step.item
        yield Reason(Verdict.MARGINAL, Topic.FENCE, item.number, sentence)


def _near_areas(flight: JudgedFlight, fences: Fences, margins_m: FloatArray) -> Iterator[Reason]:
    track = flight.track
    for other in (track, *flight.high.tracks):
        is_still = np.isin(other.kind, (*STILL_KINDS, FlightKind.GROUND)) | (other.time_s == 0)
        nearest_m = margins_m if other is track else _margins_m(fences, other)
        if (is_near := nearest_m < np.where(is_still, HOVER_ERROR_M, TRACK_ERROR_M)).any():
            item = flight.prepared.goals[other.goal[np.argmax(is_near)]].step.item
            sentence = (
                f"the track comes within {margins_m.min():.0f} m of a fence, and a wider turn or "
                "another wind may cross it; move the route further in"
            )
            yield Reason(Verdict.MARGINAL, Topic.FENCE, item.number, sentence)
            return


def _of_ceiling(flight: JudgedFlight, ceiling: HeightLimit) -> Iterator[Reason]:
    heights_m = flight.track.altitude_m
    if (top_m := float(heights_m.max())) > ceiling.height_m - CEILING_ERROR_M:
        fails = top_m > ceiling.height_m
        is_high = heights_m > ceiling.height_m - (0.0 if fails else CEILING_ERROR_M)
        sentence = (
            f"the flight rises to {top_m:.0f} m, {'above' if fails else 'close under'} the "
            f"{ceiling.height_m:g} m of {ceiling.parameter}; fly lower{_in_return(flight, is_high)}"
        )
        yield Reason(graded(fails), Topic.FENCE, flight.first_item(is_high), sentence)


def _of_floor(flight: JudgedFlight, floor: HeightLimit) -> Iterator[Reason]:
    heights_m = np.where(_is_floor_on(flight, floor), flight.track.altitude_m, np.inf)
    if (low_m := float(heights_m.min())) < floor.height_m + FLOOR_ERROR_M:
        fails = low_m < floor.height_m
        is_low = heights_m < floor.height_m + (0.0 if fails else FLOOR_ERROR_M)
        sentence = (
            f"the flight is at {low_m:.0f} m, {'below' if fails else 'close above'} the "
            f"{floor.height_m:g} m of {floor.parameter}; fly higher{_in_return(flight, is_low)}"
        )
        yield Reason(graded(fails), Topic.FENCE, flight.first_item(is_low), sentence)


def _in_return(flight: JudgedFlight, is_so: BoolArray) -> str:
    """Return what sets the height, if a condition first holds where no item does."""
    if flight.prepared.goals[flight.track.goal[np.argmax(is_so)]].step.action is not Action.RETURN:
        return ""
    if flight.prepared.itinerary.autopilot == ARDUPLANE:
        return ", which in a return is set by RTL_ALTITUDE and Q_RTL_ALT"
    return ", which in a return is set by RTL_RETURN_ALT and RTL_DESCEND_ALT"


def _is_floor_on(flight: JudgedFlight, floor: HeightLimit) -> BoolArray:
    """Return the rows in which a floor holds."""
    track, goals = flight.track, flight.prepared.goals
    if flight.prepared.itinerary.autopilot != ARDUPLANE:
        return np.isin(track.kind, WING_KINDS)
    turned_on = (
        item for item in flight.prepared.itinerary.items if item.command == Command.DO_FENCE_ENABLE
    )
    last = max(turned_on, key=lambda item: item.number, default=None)
    stays_on = last is not None and last.parameter(1) == 1  # Even through a landing.
    is_on, has_been_above = np.zeros(len(track.time_s), bool), False
    for index, rows in enumerate(track.rows_by_goal(len(goals))):
        step = goals[index].step
        comes_down = step.action is Action.LAND or step.item.command == Command.PAYLOAD_PLACE
        if step.action is Action.TAKEOFF:
            has_been_above = flight.settings["FENCE_AUTOENABLE"] in AT_TAKEOFFS_END
        elif not comes_down or stays_on:
            above = np.logical_or.accumulate(track.altitude_m[rows] > floor.height_m)
            is_on[rows] = above | has_been_above
            has_been_above |= bool(above.any())
            if step.action in ENDS and not stays_on:
                is_on[rows] &= track.kind[rows] != FlightKind.ROTOR_DESCENT
    return is_on
