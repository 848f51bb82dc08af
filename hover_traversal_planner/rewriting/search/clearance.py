"""Whether a forecast flight keeps to the clear air, or else to the original's track and height."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.fences import Fences
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import (
    GRAVITY_M_S2,
    ComplexArray,
    FloatArray,
    VectorsT,
)
from hover_traversal_planner.rewriting.search.pads import EDGE_M, LIMIT_MARGIN_M, Pad

SAME_TRACK_M, SAME_HEIGHT_M = 35.0, 1.0
"""A flight this near the original's track, and no further below it, is over the same ground."""
ON_TRACK_M = 5.0
"""This near to the original's track, a flight is no nearer to a fence than the original is."""
FENCE_MARGIN_M = 20.0
"""About the error of the forecast's track in a turn."""
WATCHED_BEYOND_M = 1000.0
"""Further outside the area, a flight is back on the original's leg."""
SAMPLE_S = 0.5
"""Along a track. An aircraft flies less than half of `EDGE_M` in it."""
MOST_CORNERS = 400
"""The original's track is thinned to so many points, which bounds the work in a large area."""

# The forecast does not simulate sag. These bound what ArduPlane's simulated quadplanes showed: 6 m
# after a half turn at 60 degrees of bank, 1 m at 40 degrees, and 6 m for a gain of 9 m/s.
TURN_SAG_M = 2.5
"""For each unit of the square of the bank's tangent, held for `BUILDING_S`."""
SPEEDING_SAG_M_PER_M_S = 0.7
"""The height that is lost for each m/s of airspeed gained on the wing."""
BUILDING_S, LASTING_S = 8.0, 10.0
"""A sag builds up over the first time, and is made good over the second."""
LATE_S, CLIMBING_EDGE_M = 5.0, 2 * EDGE_M
"""After a transition, a heavy simulated quadplane climbed later than forecast, and was too fast to
turn as tightly. So the original's height is regained so long before coming this near the edge."""


class SampledTrack(NamedTuple):
    """The moving part of a flight, evenly in time."""

    position_ne_m: ComplexArray
    altitude_m: FloatArray
    sag_m: FloatArray
    """How far below that the aircraft may be."""


def sampled_near(pad: Pad, track: Track) -> SampledTrack:
    """Return the part of a flight that is in a pad's area or near it."""
    reach_m = pad.radius_m + WATCHED_BEYOND_M
    is_moving = ~np.isin(track.kind, (*STILL_KINDS, FlightKind.GROUND))
    near = abs(track.position_ne_m - pad.position_ne_m) < reach_m + abs(track.step_ne_m)
    # A row may stand for hours of loiter, which is sampled no more than the rest.
    step_s = np.minimum(track.step_s, 60.0) * (is_moving & near)
    rows = np.flatnonzero(step_s)
    if not rows.size:
        return SampledTrack(np.empty(0, complex), np.empty(0), np.empty(0))
    clock_s = np.cumsum(step_s[rows])
    time_s = np.arange(0.0, clock_s[-1], SAMPLE_S)
    at = np.searchsorted(clock_s, time_s)
    row, back = rows[at], (clock_s[at] - time_s) / step_s[rows[at]]

    def sampled(column: VectorsT) -> VectorsT:
        return np.asarray(column[row] + back * (column[row - 1] - column[row]))

    velocity_ne_m_s = track.step_ne_m[row] / track.step_s[row]
    speed_m_s = track.airspeed_m_s[row]
    turn_rad = np.angle(velocity_ne_m_s * np.roll(velocity_ne_m_s, 1).conj())
    tangent = np.minimum(abs(turn_rad * velocity_ne_m_s) / SAMPLE_S / GRAVITY_M_S2, 2.5)
    gain_m_s = np.diff(speed_m_s, prepend=speed_m_s[0]) * np.isin(track.kind[row], WING_KINDS)
    causes_m = TURN_SAG_M * tangent**2 * SAMPLE_S / BUILDING_S + SPEEDING_SAG_M_PER_M_S * gain_m_s
    causes_m[0] = 0.0
    built_m = np.convolve(causes_m, np.ones(int(BUILDING_S / SAMPLE_S)))[: len(row)]
    lasting = int(LASTING_S / SAMPLE_S)
    padded_m = np.concatenate([np.zeros(lasting), built_m])
    sag_m = np.lib.stride_tricks.sliding_window_view(padded_m, lasting + 1).max(axis=1)
    return SampledTrack(sampled(track.position_ne_m), sampled(track.altitude_m), sag_m)


def least_height_m(pad: Pad, track: Track) -> float:
    """Return the lowest that a flight may be in a pad's area, up to the clear height."""
    flown = sampled_near(pad, track)
    inside = abs(flown.position_ne_m - pad.position_ne_m) <= pad.radius_m
    # Where the ground is higher than the pad, the flight counts as so much lower.
    heights_m = flown.altitude_m - flown.sag_m - (pad.floors_m(flown.position_ne_m) - pad.floor_m)
    return float(heights_m[inside].min(initial=pad.floor_m))


class Clearance:
    """An airspace in the frame around home, to hold forecast flights against."""

    def __init__(self, airspace: Airspace, prepared: PreparedMission) -> None:
        self.fences = Fences(airspace.fences, prepared.itinerary.home)
        owned_m = max(goal.step.altitude_m for goal in prepared.goals)
        # The owner's highest item may be the most that the law or a permit allows.
        self.top_m = min(airspace.ceiling_m - LIMIT_MARGIN_M, owned_m + SAME_HEIGHT_M)
        floor = airspace.floor(0.0)
        self.bottom_m = floor.height_m + LIMIT_MARGIN_M if floor else -np.inf
        self.has_unknown_limit = bool(airspace.unknown)

    def is_inside_fences(self, places_ne_m: ComplexArray) -> bool:
        """Return whether some places are on the right side of every fence, with a margin."""
        return self.fences.margin_m(places_ne_m) >= FENCE_MARGIN_M

    def allows(
        self, pad: Pad, flown: SampledTrack, original: SampledTrack, first_ne_m: complex | None
    ) -> bool:
        """Return whether a flight is always in the clear air, or as high as the original.

        Args:
            pad: The clear air.
            flown: The flight.
            original: The original's.
            first_ne_m: After a takeoff, the owner's first position. The line to that counts as the
                original's track, which may lie on either side of it, by the way that it stood.
        """
        if len(original.altitude_m) < 2:
            return False
        if flown.altitude_m.max(initial=0.0) > max(self.top_m, original.altitude_m.max()):
            return False
        range_m = abs(flown.position_ne_m - pad.position_ne_m)
        is_clear = (range_m <= pad.radius_m - EDGE_M) & (
            flown.altitude_m - flown.sag_m >= pad.floors_m(flown.position_ne_m)
        )
        apart_m, original_m = _nearest(flown.position_ne_m, original)
        is_beside = apart_m <= SAME_TRACK_M
        if first_ne_m is not None:
            line = SampledTrack(np.array([pad.position_ne_m, first_ne_m]), np.zeros(2), np.zeros(2))
            is_beside |= _nearest(flown.position_ne_m, line)[0] <= SAME_TRACK_M
        is_as_high = is_beside & (flown.altitude_m >= original_m - SAME_HEIGHT_M)
        later = np.minimum(np.arange(len(range_m)) + int(LATE_S / SAMPLE_S), len(range_m) - 1)
        is_behind = (flown.altitude_m[later] > flown.altitude_m + SAME_HEIGHT_M) & (
            flown.altitude_m < original_m - SAME_HEIGHT_M
        )
        is_clear &= ~is_behind | (range_m[later] <= pad.radius_m - CLIMBING_EDGE_M)
        is_watched = range_m <= pad.radius_m + WATCHED_BEYOND_M
        return bool((is_clear | is_as_high | ~is_watched).all()) and self.is_inside_fences(
            flown.position_ne_m[is_watched & (apart_m > ON_TRACK_M)]
        )


def _nearest(places_ne_m: ComplexArray, line: SampledTrack) -> tuple[FloatArray, FloatArray]:
    """Return how far each place is from a flight's track, and how high that flight is there."""
    every = 1 + len(line.altitude_m) // MOST_CORNERS
    corners_ne_m, heights_m = line.position_ne_m[::every], line.altitude_m[::every]
    edges_ne_m, offsets_ne_m = np.diff(corners_ne_m), places_ne_m[:, None] - corners_ne_m[:-1]
    along = (offsets_ne_m * edges_ne_m.conj()).real / np.maximum(abs(edges_ne_m) ** 2, 1e-9)
    along = np.clip(along, 0.0, 1.0)
    apart_m = abs(offsets_ne_m - along * edges_ne_m)
    edge, place = apart_m.argmin(axis=1), np.arange(len(places_ne_m))
    return apart_m[place, edge], heights_m[edge] + along[place, edge] * np.diff(heights_m)[edge]
