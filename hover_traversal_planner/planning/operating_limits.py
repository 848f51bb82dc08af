"""The fence, the ground and the power limit of a flight, and the check of a plan against them.

Like `verify`, the check shares no search with any planner.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.ground import (
    MOST_SAMPLES,
    NEAR_PAD_M,
    PAD_ERROR_M,
    PAD_SHARE,
    SAMPLE_M,
    GroundHeights,
)
from hover_traversal_planner.model.numerics import TINY, ComplexArray, FloatArray
from hover_traversal_planner.model.trajectory import Survey, Trajectory
from hover_traversal_planner.model.waypoint import Waypoint

SLACK_M = 0.01
"""A waypoint may lie right on a limit, and a plan ends within millimetres of it."""
OVER_PAD_M = 20.0
"""Within this distance of a pad the floor does not hold. It leaves a hover room to drift."""
STEEPEST_GROUND = 2.0
"""How fast a clearance is taken to change along a path, at most, between two looks at it."""
FINEST_M = 0.05
"""A path is never looked at more closely than this."""
CLOSER = 6
"""Into how many parts a stretch is cut, where a limit may be broken between its ends."""
UNKNOWN_GROUND_M = 1e6
"""Stands for ground that no map shows: so high that nothing clears it, or so low that all does."""


class LimitKind(Enum):
    """Which of the three limits is meant."""

    FENCE = auto()
    GROUND = auto()
    POWER = auto()


class Breach(NamedTuple):
    """The worst place at which a flight breaks a limit."""

    kind: LimitKind
    excess: float
    """In metres, or in watts."""
    fact: str
    """The figure and the limit, as the rest of a sentence about the flight."""


class _Path:
    """A line through some points in space, measured along itself."""

    def __init__(self, positions_ne_m: ComplexArray, altitudes_m: FloatArray) -> None:
        self.positions_ne_m, self.altitudes_m = positions_ne_m, altitudes_m
        rises_m = altitudes_m[1:] - altitudes_m[:-1]
        steps_m = np.hypot(abs(positions_ne_m[1:] - positions_ne_m[:-1]), rises_m)
        self.marks_m = np.concatenate(([0.0], steps_m.cumsum()))

    def at(self, along_m: FloatArray) -> tuple[ComplexArray, FloatArray]:
        return (
            np.interp(along_m, self.marks_m, self.positions_ne_m),
            np.interp(along_m, self.marks_m, self.altitudes_m),
        )


_Excess = Callable[[ComplexArray, FloatArray], FloatArray]
"""How far some places, at some altitudes, are beyond a limit."""


class _TrackRule(NamedTuple):
    kind: LimitKind
    excess_m: _Excess
    steepness: float
    """How much the excess changes, at most, for each metre flown."""
    fact: Callable[[complex, float, float], str]
    """From the place, the altitude and the excess."""


@dataclass(frozen=True)
class OperatingLimits:
    """What a flight must keep to, besides the aircraft's own limits."""

    power_w: float
    fence: Geofence | None
    ground: GroundHeights | None
    min_clearance_m: float
    pads: tuple[Waypoint, ...]

    @property
    def bound_the_track(self) -> bool:
        """Whether there is a fence or a ground."""
        return self.fence is not None or self.ground is not None

    def breach(self, trajectory: Trajectory, survey: Survey | None = None) -> Breach | None:
        """Return how a plan breaks a limit, or None.

        A plan that starts beyond the fence or too low may come back, but may go no further.
        """
        survey = survey or trajectory.survey()
        if self.bound_the_track:
            track_ne_m, altitudes_m = trajectory.track(survey)
            path = _Path(track_ne_m.ravel(), altitudes_m.ravel())
            if found := self._along(path, may_start_beyond=True, bulge_m=_bulge_m(track_ne_m)):
                return found
        if (peak_w := float(survey.power_w.max())) > self.power_w:
            fact = f"takes {math.ceil(peak_w):,} W; the power limit is {self.power_w:g} W"
            return Breach(LimitKind.POWER, peak_w - self.power_w, fact)
        return None

    def breach_of_legs(self, route: Sequence[Waypoint]) -> Breach | None:
        """Return how the straight legs through some waypoints break a limit, or None."""
        return self._along(_path_through(route), may_start_beyond=False)

    def beyond_m(self, positions_ne_m: ComplexArray, altitudes_m: FloatArray) -> FloatArray:
        """Return how far some places are outside the zones or too near the ground, for a search."""
        beyond_m = np.full(positions_ne_m.shape, -np.inf)
        if self.fence is not None:
            beyond_m = -self.fence.margins_m(positions_ne_m)
        if self.ground is not None:
            beyond_m = np.maximum(beyond_m, self.too_low_m(positions_ne_m, altitudes_m))
        return beyond_m

    def _along(self, path: _Path, may_start_beyond: bool, bulge_m: float = 0.0) -> Breach | None:
        for rule in self._rules(path, bulge_m):
            along_m, excess_m = _worst(path, rule, may_start_beyond)
            if excess_m > SLACK_M:
                position_ne_m, altitude_m = path.at(np.array([along_m]))
                whole_m = rule.excess_m(position_ne_m, altitude_m).item()
                fact = rule.fact(position_ne_m.item(), altitude_m.item(), whole_m)
                return Breach(rule.kind, excess_m, fact)
        return None

    def _rules(self, path: _Path, bulge_m: float) -> Iterator[_TrackRule]:
        if (fence := self.fence) is not None:
            yield from self._fence_rules(fence, path, bulge_m)
        if self.ground is not None:
            yield _TrackRule(LimitKind.GROUND, self.too_low_m, STEEPEST_GROUND, self._ground_fact)

    def _fence_rules(self, fence: Geofence, path: _Path, bulge_m: float) -> Iterator[_TrackRule]:
        floor_m, ceiling_m = fence.floor_m, fence.ceiling_m

        def outside(position_ne_m: complex, _: float, excess_m: float) -> str:
            zone = fence.nearest(position_ne_m)
            side = "inside" if zone.keep_out else "outside"
            return f"is {_metres(excess_m)} {side} the fence's {zone}"

        def at_height(name: str, limit_m: float) -> Callable[[complex, float, float], str]:
            return lambda _, altitude_m, __: (
                f"is {_metres(abs(altitude_m - limit_m))} "
                f"{'above' if altitude_m > limit_m else 'below'} "
                f"the fence's {name} of {limit_m:g} m"
            )

        if fence.all_zones:
            yield _TrackRule(
                LimitKind.FENCE, lambda at, _: bulge_m - fence.margins_m(at), 1.0, outside
            )
        if ceiling_m is not None and path.altitudes_m.max() > ceiling_m + SLACK_M:
            fact = at_height("ceiling", ceiling_m)
            yield _TrackRule(LimitKind.FENCE, lambda _, up_m: up_m - ceiling_m, 1.0, fact)
        if floor_m is not None and path.altitudes_m.min() < floor_m - SLACK_M:

            def below_m(positions_ne_m: ComplexArray, altitudes_m: FloatArray) -> FloatArray:
                under_m = floor_m - altitudes_m
                for pad in self.pads:
                    under_m = np.minimum(
                        under_m, abs(positions_ne_m - pad.position_ne_m) - OVER_PAD_M
                    )
                return under_m

            yield _TrackRule(LimitKind.FENCE, below_m, 1.0, at_height("floor", floor_m))

    def _clearances_m(self, positions_ne_m: ComplexArray, altitudes_m: FloatArray) -> FloatArray:
        assert self.ground is not None
        heights_m = self.ground.heights_m(positions_ne_m)
        return altitudes_m - np.where(np.isnan(heights_m), UNKNOWN_GROUND_M, heights_m)

    def too_low_m(self, positions_ne_m: ComplexArray, altitudes_m: FloatArray) -> FloatArray:
        """Return what is lacking of the least clearance, which grows from nothing at a pad."""
        least_m: FloatArray = np.full(altitudes_m.shape, self.min_clearance_m)
        for pad in self.pads:
            out_m = self.min_clearance_m / NEAR_PAD_M * abs(positions_ne_m - pad.position_ne_m)
            up_m = PAD_SHARE * abs(altitudes_m - pad.altitude_m)
            least_m = np.minimum(least_m, np.maximum(out_m, up_m) - PAD_ERROR_M)
        return least_m - self._clearances_m(positions_ne_m, altitudes_m)

    def _ground_fact(self, position_ne_m: complex, altitude_m: float, excess_m: float) -> str:
        if excess_m > UNKNOWN_GROUND_M / 2:
            return "is over ground that the terrain does not cover"
        clearance_m = self._clearances_m(np.array([position_ne_m]), np.array([altitude_m])).item()
        where = (
            f"{_metres(-clearance_m)} under"
            if clearance_m < 0
            else f"only {_metres(clearance_m)} above"
        )
        return f"is {where} the ground; the least clearance is {self.min_clearance_m:g} m"


class KnownGround(NamedTuple):
    """A ground whose unknown parts hold no flight back, once the user has been warned of them."""

    ground: GroundHeights

    def heights_m(self, positions_ne_m: ComplexArray) -> FloatArray:
        """Return the altitude of the ground at some places."""
        heights_m = self.ground.heights_m(positions_ne_m)
        return np.where(np.isnan(heights_m), -UNKNOWN_GROUND_M, heights_m)


def _metres(length_m: float) -> str:
    return f"{length_m:,.{0 if length_m >= 100 else 1 if length_m >= 1 else 2}f} m"


def _path_through(route: Sequence[Waypoint]) -> _Path:
    return _Path(
        np.array([waypoint.position_ne_m for waypoint in route]),
        np.array([waypoint.altitude_m for waypoint in route], float),
    )


def _bulge_m(track_ne_m: ComplexArray) -> float:
    """Return how far a track may lie from the chords between its points, one row for each piece."""
    chords_ne_m = track_ne_m[:, 2:] - track_ne_m[:, :-2]
    aside_m2 = ((track_ne_m[:, 1:-1] - track_ne_m[:, :-2]) * chords_ne_m.conj()).imag
    return float((abs(aside_m2) / (abs(chords_ne_m) + 1e-6)).max()) / 4


def _worst(path: _Path, rule: _TrackRule, may_start_beyond: bool) -> tuple[float, float]:
    """Return how far along a path it is furthest beyond a limit, and by how much.

    Between two looks the excess can only rise so fast. Where that leaves room for a breach, the
    stretch is looked at more closely.
    """
    length_m = float(path.marks_m[-1])
    count = min(math.ceil(length_m / SAMPLE_M + TINY), MOST_SAMPLES)
    step_m = length_m / count
    along_m = step_m * np.arange(count + 1)[None]
    excess_m = rule.excess_m(*path.at(along_m[0]))[None]
    first_m, back_at_m = 0.0, 0.0
    if may_start_beyond and excess_m[0, 0] > SLACK_M:
        first_m, back_at_m = excess_m[0, 0], along_m[excess_m <= 0].min(initial=math.inf)
    worst = 0.0, -math.inf
    while True:
        if first_m:
            excess_m = excess_m - np.where(along_m < back_at_m, first_m, 0.0)
        at = excess_m.argmax()
        if excess_m.flat[at] > worst[1]:
            worst = float(along_m.flat[at]), float(excess_m.flat[at])
        most_m = (excess_m[:, 1:] + excess_m[:, :-1] + rule.steepness * step_m) / 2
        if worst[1] > SLACK_M:  # Only the figure is still wanted.
            starts_m = np.array([worst[0] - step_m, worst[0]]).clip(0.0, length_m - step_m)
        else:
            starts_m = along_m[:, :-1][most_m > SLACK_M]
        if step_m <= FINEST_M or not 0 < len(starts_m) * CLOSER <= MOST_SAMPLES:
            return worst
        step_m /= CLOSER
        along_m = starts_m[:, None] + step_m * np.arange(CLOSER + 1)
        excess_m = rule.excess_m(*path.at(along_m.ravel())).reshape(along_m.shape)
