"""Holds the track, with its turns, against every fence, floor and ceiling."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.forecasting.prepared_mission import ENDS
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.forecasting.verdict.flight import JudgedFlight
from hover_traversal_planner.forecasting.verdict.reasons import (
    Reason,
    Topic,
    Unchecked,
    Verdict,
    graded,
)
from hover_traversal_planner.missions.airspace import Airspace, HeightLimit, airspace_of
from hover_traversal_planner.missions.fences import Fences
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import BoolArray, FloatArray
from hover_traversal_planner.model.parameters.other_effects import UNITES_INCLUSIONS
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
AT_TAKEOFFS_END = (1, 2)
"""With these values of FENCE_AUTOENABLE the floor is on from there, at any height."""


def fence_findings(flight: JudgedFlight) -> Iterator[Reason | Unchecked]:
    """Yield what the check `fence` finds."""
    prepared = flight.prepared
    airspace = airspace_of(
        prepared.mission, prepared.itinerary.home, flight.settings, flight.day.fences
    )
    yield from (Unchecked(Topic.FENCE, why) for why in airspace.unknown)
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
    fences, track = Fences(airspace.fences, flight.prepared.itinerary.home), flight.track
    margins_m = _margins_m(fences, track)
    if (margins_m < 0).any():
        is_united = int(flight.settings.get("FENCE_OPTIONS", 0)) & UNITES_INCLUSIONS
        may_be_inside = is_united and sum(fence.is_inclusion for fence in flight.day.fences) > 1
        sentence = (
            f"the track goes {-margins_m.min():,.0f} m beyond a fence; move the route, and leave "
            "room for its turns"
        )
        if may_be_inside:
            sentence += ", unless it is inside another, which by FENCE_OPTIONS is enough"
        yield Reason(
            graded(not may_be_inside), Topic.FENCE, flight.first_item(margins_m < 0), sentence
        )
        return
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
        sentence = (
            f"the flight rises to {top_m:.0f} m, {'above' if fails else 'close under'} the "
            f"{ceiling.height_m:g} m of {ceiling.parameter}; fly lower"
        )
        is_high = heights_m > ceiling.height_m - (0.0 if fails else CEILING_ERROR_M)
        yield Reason(graded(fails), Topic.FENCE, flight.first_item(is_high), sentence)


def _of_floor(flight: JudgedFlight, floor: HeightLimit) -> Iterator[Reason]:
    heights_m = np.where(_is_floor_on(flight, floor), flight.track.altitude_m, np.inf)
    if (low_m := float(heights_m.min())) < floor.height_m + FLOOR_ERROR_M:
        fails = low_m < floor.height_m
        sentence = (
            f"the flight is at {low_m:.0f} m, {'below' if fails else 'close above'} the "
            f"{floor.height_m:g} m of {floor.parameter}; fly higher"
        )
        is_low = heights_m < floor.height_m + (0.0 if fails else FLOOR_ERROR_M)
        yield Reason(graded(fails), Topic.FENCE, flight.first_item(is_low), sentence)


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
