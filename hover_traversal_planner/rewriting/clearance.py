"""The air that the owner has declared clear, and whether a flight keeps to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.fences import Fences
from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import (
    GRAVITY_M_S2,
    ComplexArray,
    FloatArray,
    VectorsT,
)

EDGE_M = 30.0
"""The area's edge is kept this far off, for the error of the forecast's track."""
SAME_TRACK_M, SAME_HEIGHT_M = 35.0, 1.0
"""A flight this near the original's track, and no further below it, is over the same ground."""
WATCHED_BEYOND_M = 1000.0
"""Further outside the area, a flight is back on the original's leg."""
SAMPLE_S = 0.5
"""Along a track. An aircraft flies less than half of `EDGE_M` in it."""

# The forecast does not simulate sag. These bound what ArduPlane's simulated quadplanes showed: 6 m
# after a half turn at 60 degrees of bank, 1 m at 40 degrees, and 6 m for a gain of 9 m/s.
TURN_SAG_M = 2.5
"""For each unit of the square of the bank's tangent, held for `BUILDING_S`."""
SPEEDING_SAG_M_PER_M_S = 0.7
"""The height that is lost for each m/s of airspeed gained on the wing."""
BUILDING_S, LASTING_S = 8.0, 10.0
"""A sag builds up over the first time, and is made good over the second."""


@dataclass(frozen=True)
class ClearArea:
    """The owner's word that the air is free around each takeoff and landing.

    Raises:
        InputError: The radius or the height is out of range.
    """

    radius_m: float
    height_m: float
    """Above the pad, or above home if the pad is lower."""

    def __post_init__(self) -> None:
        require_number("the clear radius", self.radius_m, above=0, at_most=20_000)
        require_number("the clear height", self.height_m, above=0, at_most=2_000)


class SampledTrack(NamedTuple):
    """The moving part of a flight, evenly in time."""

    position_ne_m: ComplexArray
    altitude_m: FloatArray
    sag_m: FloatArray
    """How far below that the aircraft may be."""


class Pad(NamedTuple):
    """The clear area of one takeoff or landing."""

    position_ne_m: complex
    radius_m: float
    floor_m: float
    """The clear height, above home."""

    def holds(self, position_ne_m: complex) -> bool:
        """Return whether a place is within the area."""
        return abs(position_ne_m - self.position_ne_m) <= self.radius_m - EDGE_M

    def samples(self, track: Track) -> SampledTrack:
        """Return the part of a flight that is in the area or near it."""
        reach_m = self.radius_m + WATCHED_BEYOND_M
        is_moving = ~np.isin(track.kind, (*STILL_KINDS, FlightKind.GROUND))
        near = abs(track.position_ne_m - self.position_ne_m) < reach_m + abs(track.step_ne_m)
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
        causes_m = (
            TURN_SAG_M * tangent**2 * SAMPLE_S / BUILDING_S + SPEEDING_SAG_M_PER_M_S * gain_m_s
        )
        causes_m[0] = 0.0
        built_m = np.convolve(causes_m, np.ones(int(BUILDING_S / SAMPLE_S)))[: len(row)]
        lasting = int(LASTING_S / SAMPLE_S)
        padded_m = np.concatenate([np.zeros(lasting), built_m])
        sag_m = np.lib.stride_tricks.sliding_window_view(padded_m, lasting + 1).max(axis=1)
        return SampledTrack(sampled(track.position_ne_m), sampled(track.altitude_m), sag_m)

    def least_height_m(self, track: Track) -> float:
        """Return the lowest that a flight may be in the area, up to the clear height."""
        flown = self.samples(track)
        inside = abs(flown.position_ne_m - self.position_ne_m) <= self.radius_m
        return float((flown.altitude_m - flown.sag_m)[inside].min(initial=self.floor_m))

    def allows(self, flown: SampledTrack, original: SampledTrack, fences: Fences) -> bool:
        """Return whether a flight is always in the clear air, or as high as the original."""
        range_m = abs(flown.position_ne_m - self.position_ne_m)
        is_clear = (range_m <= self.radius_m - EDGE_M) & (
            flown.altitude_m - flown.sag_m >= self.floor_m
        )
        if len(original.altitude_m) < 2:
            return False
        apart_m, original_m = _nearest(flown.position_ne_m, original)
        is_same = apart_m <= SAME_TRACK_M
        is_as_high = is_same & (flown.altitude_m >= original_m - SAME_HEIGHT_M)
        is_watched = range_m <= self.radius_m + WATCHED_BEYOND_M
        is_allowed = (is_clear | is_as_high | ~is_watched).all()
        return bool(is_allowed) and fences.allow(flown.position_ne_m[is_watched & (apart_m > 5)])


def _nearest(places_ne_m: ComplexArray, line: SampledTrack) -> tuple[FloatArray, FloatArray]:
    """Return how far each place is from a flight's track, and how high that flight is there."""
    every = 1 + len(line.altitude_m) // 400  # Bounds the work where the area is very large.
    corners_ne_m, heights_m = line.position_ne_m[::every], line.altitude_m[::every]
    edges_ne_m, offsets_ne_m = np.diff(corners_ne_m), places_ne_m[:, None] - corners_ne_m[:-1]
    along = (offsets_ne_m * edges_ne_m.conj()).real / np.maximum(abs(edges_ne_m) ** 2, 1e-9)
    along = np.clip(along, 0.0, 1.0)
    apart_m = abs(offsets_ne_m - along * edges_ne_m)
    edge, place = apart_m.argmin(axis=1), np.arange(len(places_ne_m))
    return apart_m[place, edge], heights_m[edge] + along[place, edge] * np.diff(heights_m)[edge]
