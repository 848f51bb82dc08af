"""How far above the ground a forecast flight stays, and a return from any point of it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.forecasting.no_return import return_from_row
from hover_traversal_planner.forecasting.prepared_mission import ENDS, PreparedMission
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.ground import (
    GRID_M,
    MOST_SAMPLES,
    NEAR_PAD_M,
    PAD_ERROR_M,
    PAD_SHARE,
    SAMPLE_M,
    Ground,
)
from hover_traversal_planner.model.numerics import BoolArray, ComplexArray, FloatArray, IntArray
from hover_traversal_planner.model.wind import WindField

AT_SPEED_M_S = 12.0
"""An aircraft that is faster than this, or than its stall, cannot stop short of the ground."""
RETURN_EVERY_M, MOST_RETURN_SAMPLES, RETURNS_FLOWN = 100.0, 300_000, 16
"""A straight way home is looked along from a point every so often, or less often where that bound
on the work asks for it. The lowest few are then flown."""
RETURNS_APART_M = 300.0
"""Of the starts in a square of this size, only the lowest is flown."""
TURN_BACK_LOSS_M = 30.0
"""The turn of a return takes it over other ground. It is flown if it may be so much too low."""


class Tightest(NamedTuple):
    """The place where a flight is nearest to the ground."""

    clearance_m: float
    item: int
    position_ne_m: complex
    altitude_m: float
    is_by_pad: bool
    """Whether it is low there only because it takes off or lands."""

    def __str__(self) -> str:
        side = "under" if round(self.clearance_m) < 0 else "above"
        text = f"{abs(self.clearance_m):,.0f} m {side} the ground"
        return f"{text}, by its pad" if self.is_by_pad else text


@dataclass(frozen=True)
class GroundProfile:
    """A flight in fine steps, with the ground under each. That is NaN where it is unknown."""

    time_s: FloatArray
    position_ne_m: ComplexArray
    altitude_m: FloatArray
    ground_m: FloatArray
    row: IntArray
    """Of the flight's track."""
    item: IntArray
    is_fast: BoolArray
    is_by_pad: BoolArray
    """Whether it is low only because it takes off or lands."""

    @classmethod
    def of(cls, prepared: PreparedMission, ground: Ground, track: Track) -> GroundProfile:
        """Follow a flight of a mission, or a return from it."""
        ways_m = abs(track.step_ne_m)
        counts = np.ceil(ways_m / max(SAMPLE_M, ways_m.sum() / MOST_SAMPLES)).clip(1).astype(int)
        row = np.repeat(np.arange(len(counts)), counts)
        back = (np.cumsum(counts)[row] - 1 - np.arange(len(row))) / counts[row]
        position_ne_m = track.position_ne_m[row] - back * track.step_ne_m[row]
        altitude_m = track.altitude_m[row] - back * np.diff(track.altitude_m, prepend=0.0)[row]
        ground_m = ground.heights_m(position_ne_m)
        is_by_pad = np.zeros(len(row), bool)
        for pad_ne_m, pad_m in _pads(prepared):
            is_open = altitude_m - ground_m >= PAD_SHARE * abs(altitude_m - pad_m) - PAD_ERROR_M
            is_by_pad |= is_open & (abs(position_ne_m - pad_ne_m) < NEAR_PAD_M)
        numbers = np.array([goal.step.item.number for goal in prepared.goals])
        fast_m_s = min(prepared.pilot.costs.vehicle.speeds.stall_m_s, AT_SPEED_M_S)
        is_moving = ~np.isin(track.kind, (*STILL_KINDS, FlightKind.GROUND))
        return cls(
            time_s=track.time_s[row] - back * track.step_s[row],
            position_ne_m=position_ne_m,
            altitude_m=altitude_m,
            ground_m=ground_m,
            row=row,
            item=numbers[track.goal[row]],
            is_fast=(is_moving & (track.airspeed_m_s > fast_m_s))[row],
            is_by_pad=is_by_pad,
        )

    @property
    def clearance_m(self) -> FloatArray:
        """The height above the ground."""
        return self.altitude_m - self.ground_m

    def tightest(self, is_among: BoolArray) -> Tightest | None:
        """Return the lowest of some steps, or None if the ground is unknown under all of them."""
        at = np.flatnonzero(is_among & ~np.isnan(self.ground_m))
        if not at.size:
            return None
        low = at[np.argmin(self.clearance_m[at])]
        return Tightest(
            float(self.clearance_m[low]),
            int(self.item[low]),
            complex(self.position_ne_m[low]),
            float(self.altitude_m[low]),
            bool(self.is_by_pad[low]),
        )


def _pads(prepared: PreparedMission) -> set[tuple[complex, float]]:
    ends = (goal for goal in prepared.goals if goal.step.action in ENDS)
    return {(0j, 0.0), *((goal.position_ne_m, goal.step.altitude_m) for goal in ends)}


class WeakClimb(NamedTuple):
    """A flight that climbs no faster than the aircraft can be relied on to."""

    climb_m_s: float
    flown: GroundProfile


def weak_climb(prepared: PreparedMission, track: Track, wind: WindField) -> WeakClimb | None:
    """Return that flight over the ground. None if it is the forecast's own, or cannot be flown."""
    pilot, ground = prepared.pilot, prepared.mission.ground
    sure_m_s = pilot.weak_control.climb_m_s
    is_steeper = np.diff(track.altitude_m, prepend=0.0) > sure_m_s * track.step_s
    if ground is None or not (is_steeper & np.isin(track.kind, WING_KINDS)).any():
        return None
    aircraft = prepared.at_start(wind)
    aircraft.conditions.control = pilot.weak_control
    try:
        weak = pilot.fly_all(aircraft, prepared.goals).track()
    except UnflyableError:
        return None
    return WeakClimb(sure_m_s, GroundProfile.of(prepared, ground, weak))


class Returns(NamedTuple):
    """What a failsafe's return may meet."""

    tightest: Tightest | None
    """Its item is the one on whose way that return begins. None if none comes near the ground."""
    crosses_unknown: bool


def failsafe_returns(
    prepared: PreparedMission, track: Track, wind: WindField, flown: GroundProfile, within_m: float
) -> Returns:
    """Return the lowest return from any point of a flight, if it comes so near to the ground."""
    ground = prepared.mission.ground
    assert ground is not None
    lowest_m: dict[complex, tuple[float, int]] = {}
    crosses_unknown = False
    for start, clearance_m in _straight_ways_home(prepared, ground, track, flown):
        crosses_unknown |= math.isnan(clearance_m)
        if clearance_m < within_m + TURN_BACK_LOSS_M:
            square = complex(np.round(flown.position_ne_m[start] / RETURNS_APART_M))
            lowest_m[square] = min((clearance_m, start), lowest_m.get(square, (math.inf, 0)))
    tightest = []
    for _, start in sorted(lowest_m.values())[:RETURNS_FLOWN]:
        row, item = int(flown.row[start]), int(flown.item[start])
        early_s = float(track.time_s[row] - flown.time_s[start])
        if home := return_from_row(prepared, track, wind, row, early_s):
            way = GroundProfile.of(prepared, ground, home)
            if (low := way.tightest(~way.is_by_pad)) and low.clearance_m < within_m:
                tightest.append(low._replace(item=item))
    return Returns(min(tightest, key=lambda one: one.clearance_m, default=None), crosses_unknown)


def _straight_ways_home(
    prepared: PreparedMission, ground: Ground, track: Track, flown: GroundProfile
) -> Iterator[tuple[int, float]]:
    """Yield some steps of a flight, each with a rough clearance of the way home from it."""
    is_returning = np.array([goal.step.action is Action.RETURN for goal in prepared.goals])
    is_aloft = ~is_returning[track.goal[flown.row]] & (flown.is_fast | ~flown.is_by_pad)
    starts = np.flatnonzero(is_aloft & (abs(flown.position_ne_m) > GRID_M))
    # Of the passes over one place the lowest counts.
    starts = starts[np.argsort(flown.altitude_m[starts], kind="stable")]
    _, first = np.unique((flown.position_ne_m[starts] / RETURN_EVERY_M).round(), return_index=True)
    starts = np.sort(starts[first])
    counts = np.ceil(abs(flown.position_ne_m[starts]) / GRID_M).astype(int)
    every = counts.sum() // MOST_RETURN_SAMPLES + 1
    starts, counts = starts[::every], counts[::every]
    if not starts.size:
        return
    firsts, way = np.cumsum(counts) - counts, np.repeat(np.arange(len(starts)), counts)
    done = (np.arange(len(way)) - firsts[way]) / counts[way]
    from_ne_m, from_m = flown.position_ne_m[starts][way], flown.altitude_m[starts][way]
    left_m, ground_m = (1 - done) * abs(from_ne_m), ground.heights_m((1 - done) * from_ne_m)
    heights_m = prepared.pilot.least_return_height_m(from_m, done * abs(from_ne_m), left_m)
    is_by_pad = (left_m < NEAR_PAD_M) & (heights_m - ground_m >= PAD_SHARE * heights_m)
    clearances_m = np.minimum.reduceat(np.where(is_by_pad, np.inf, heights_m - ground_m), firsts)
    yield from zip(starts.tolist(), clearances_m.tolist(), strict=True)
