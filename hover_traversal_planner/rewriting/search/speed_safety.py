"""Whether a flight at other speeds is as safe as it was."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hover_traversal_planner.forecasting.arduplane.pilot import ArduPlanePilot
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, FloatArray, IntArray
from hover_traversal_planner.rewriting.search.clearance import (
    BUILDING_S,
    FENCE_MARGIN_M,
    LASTING_S,
    SPEEDING_SAG_M_PER_M_S,
    Clearance,
    least_height_m,
)
from hover_traversal_planner.rewriting.search.pads import EDGE_M, Pad
from hover_traversal_planner.rewriting.search.trials import TrialFlight

HEIGHT_TOLERANCE_M = 2.0
"""Another speed changes how far the height lags behind a slope. It may be this much lower."""
CLIMBING_M = 10.0
"""So far below its item the motor may have no power to spare, and speed costs all its height."""
SAME_M = 0.5
"""Two forecasts of one flight, in steps that fall differently, differ by about this much."""


def is_safe_at_new_speeds(
    flown: TrialFlight, was: TrialFlight, pads: Sequence[Pad], clearance: Clearance
) -> bool:
    """Return whether a flight keeps the height and the margins of the same goals as they were.

    Args:
        flown: The flight at the new speeds.
        was: The flight at the old ones.
        pads: The areas in which it may be lower, as long as it stays above their floors.
        clearance: The fences, the floor and the ceiling.
    """
    track, old = flown.track, was.track
    had_m = min(clearance.fences.margin_m(old.position_ne_m), FENCE_MARGIN_M)
    near = [
        pad for pad in pads if (abs(track.position_ne_m - pad.position_ne_m) < pad.radius_m).any()
    ]
    return (
        flown.is_as_safe_as(was)
        and _keeps_its_height(flown, was, near, clearance.bottom_m)
        and track.altitude_m.max() <= max(clearance.top_m, old.altitude_m.max() + SAME_M)
        and clearance.fences.margin_m(track.position_ne_m) >= had_m - SAME_M
        and all(least_height_m(pad, track) >= least_height_m(pad, old) - SAME_M for pad in near)
    )


def _keeps_its_height(
    flown: TrialFlight, was: TrialFlight, pads: Sequence[Pad], bottom_m: float
) -> bool:
    (rows, way_m), (old_rows, old_way_m) = _progress(flown), _progress(was)
    if not rows.size or not old_rows.size:
        return True
    now_m, places_ne_m = flown.track.altitude_m[rows], flown.track.position_ne_m[rows]
    then_m = np.interp(way_m, old_way_m, was.track.altitude_m[old_rows])
    then_sag_m = np.interp(way_m, old_way_m, _speeding_sag_m(was)[old_rows])
    now_m = now_m - np.maximum(_speeding_sag_m(flown)[rows] - then_sag_m, 0.0)
    least_m = np.maximum(then_m - HEIGHT_TOLERANCE_M, np.minimum(then_m - SAME_M, bottom_m))
    for pad in pads:
        # In the clear air it need not stay above a slope, as the original does by its lag.
        asked_m = np.array([goal.step.altitude_m for goal in flown.goals])[flown.track.goal[rows]]
        is_inside = abs(places_ne_m - pad.position_ne_m) <= pad.radius_m - EDGE_M
        free_m = np.maximum(asked_m - HEIGHT_TOLERANCE_M, pad.floor_m)
        least_m = np.where(is_inside, np.minimum(least_m, free_m), least_m)
    return bool((now_m >= least_m).all())


def _speeding_sag_m(flown: TrialFlight) -> FloatArray:
    """Return how far below each row the aircraft may be, from having just gained speed.

    On the way to a landing item ArduPlane's simulator lost next to nothing for that.
    """
    track = flown.track
    is_exempt = isinstance(flown.pilot, ArduPlanePilot)
    sags = np.array([not (is_exempt and one.step.action is Action.LAND) for one in flown.goals])
    gains_m_s = np.maximum(np.diff(track.airspeed_m_s, prepend=track.airspeed_m_s[0]), 0.0)
    gains_m_s *= np.isin(track.kind, WING_KINDS) & sags[track.goal]
    asked_m = np.array([goal.step.altitude_m for goal in flown.goals])[track.goal]
    is_climbing = asked_m > track.altitude_m + CLIMBING_M
    sag_m_per_m_s = np.where(is_climbing, track.airspeed_m_s / GRAVITY_M_S2, SPEEDING_SAG_M_PER_M_S)
    lost_m = np.cumsum(gains_m_s * sag_m_per_m_s)
    return np.asarray(
        lost_m - np.interp(track.time_s - BUILDING_S - LASTING_S, track.time_s, lost_m)
    )


def _progress(flown: TrialFlight) -> tuple[IntArray, FloatArray]:
    """Return the rows of cruise that gain ground along the legs, and how far along each is."""
    track = flown.track
    first_ne_m = (flown.starts[0].leg_start or (flown.starts[0].position_ne_m,))[0]
    corners_ne_m = np.array([first_ne_m, *(goal.position_ne_m for goal in flown.goals)])
    legs_ne_m = np.diff(corners_ne_m)
    lengths_m = np.maximum(abs(legs_ne_m), 1e-9)
    offsets_ne_m = track.position_ne_m - corners_ne_m[track.goal]
    along_m = (offsets_ne_m * (legs_ne_m / lengths_m)[track.goal].conj()).real
    way_m = (np.cumsum(lengths_m) - lengths_m)[track.goal] + along_m
    is_onward = np.diff(np.maximum.accumulate(way_m), prepend=-np.inf) > 0
    rows = np.flatnonzero(is_onward & (track.kind == FlightKind.CRUISE))
    return rows, way_m[rows]
