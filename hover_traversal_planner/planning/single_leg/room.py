"""The room that a fence and the ground leave around one leg, for a search to test at once."""

from __future__ import annotations

import cmath
from typing import NamedTuple, TypeAlias

import numpy as np

from hover_traversal_planner.model.geofence import Geofence, Zone, off_segments_ne_m
from hover_traversal_planner.model.ground import SAMPLE_M
from hover_traversal_planner.model.numerics import TINY, ComplexArray, FloatArray
from hover_traversal_planner.model.waypoint import SAME_PLACE_M
from hover_traversal_planner.planning.leg import LegRequest

KEPT_CLEAR_M = 0.4
"""The sweep knows a track to about a decimetre, and at a few points, so it keeps so far off."""
TOUCHING_M = 1e-3
"""An edge this near to the leg gives no side to keep to."""
LOOKS_APART = 1.25
"""The ground is looked at in rings around a leg, each so many times as far off as the last."""
RINGS = 16
"""So the nearest is a thirtieth as far off as the farthest."""
MOST_LOOKS_ALONG = 100
"""A long leg is looked at more coarsely. The verifier finds what that misses."""

_Wall: TypeAlias = tuple[complex, float]
"""The direction out through a straight wall, and how far the wall is from the leg's start."""


class Room(NamedTuple):
    """A convex area that holds the leg. So a cruise is inside if both of its ends are.

    A place is `along + 1j * across`, from the start of the leg.
    """

    normals: ComplexArray
    """Of its straight walls, pointing out."""
    offsets_m: FloatArray
    discs: list[tuple[complex, float]]
    """The centres and radii of circles that it lies within."""

    def beyond_m(self, along_m: FloatArray, across_m: FloatArray) -> FloatArray:
        """Return how far each of some places is outside. It is negative inside."""
        beyond_m = np.full(along_m.shape, -np.inf, np.float32)
        for normal, offset_m in zip(self.normals.tolist(), self.offsets_m.tolist(), strict=True):
            beyond_m = np.maximum(
                beyond_m, normal.real * along_m + normal.imag * across_m - offset_m
            )
        for centre_m, radius_m in self.discs:
            from_centre_m = np.hypot(along_m - centre_m.real, across_m - centre_m.imag)
            beyond_m = np.maximum(beyond_m, from_centre_m - radius_m)
        return beyond_m


def room_of(request: LegRequest, reach_m: float) -> Room | None:
    """Return the room around a leg, or None if no limit is within some reach of it."""
    fence = request.options.fence
    walls, discs = _bounds_of_fence(request, fence, reach_m) if fence else ([], [])
    walls += _walls_of_ground(request, reach_m)
    if not walls and not discs:
        return None
    normals = np.array([normal for normal, _ in walls], complex)
    return Room(normals, np.array([offset_m for _, offset_m in walls], float), discs)


def _bounds_of_fence(
    request: LegRequest, fence: Geofence, reach_m: float
) -> tuple[list[_Wall], list[tuple[complex, float]]]:
    """Return the walls and the discs that keep a leg inside a fence."""
    turn, length_m = cmath.rect(1.0, -request.course_rad), request.length_m
    walls: list[_Wall] = []
    discs = []
    for zone in fence.zones + _holding(fence.alternatives, request):
        outline_m = (zone.outline_ne_m - request.start.position_ne_m) * turn
        if not zone.is_circle:
            walls += _walls(outline_m, length_m, reach_m, fence.inset_m)
            continue
        centre_m = (zone.corners_ne_m[0] - request.start.position_ne_m) * turn
        if zone.keep_out:
            way_m = complex(off_segments_ne_m(centre_m, 0j, complex(length_m)))
            if TOUCHING_M < (clear_m := abs(way_m) - zone.radius_m) < reach_m:
                walls.append(_wall(way_m / abs(way_m), clear_m, length_m, fence.inset_m))
        elif (clear_m := zone.radius_m - max(abs(centre_m), abs(centre_m - length_m))) < reach_m:
            discs.append((centre_m, zone.radius_m - _kept_m(clear_m, fence.inset_m)))
    return walls, discs


def _walls_of_ground(request: LegRequest, reach_m: float) -> list[_Wall]:
    """Return walls that keep a leg from the ground beside it that is too high."""
    limits, start, length_m = request.limits, request.start, request.length_m
    if limits is None or limits.ground is None or length_m < SAME_PLACE_M:
        return []
    rings_m = reach_m / LOOKS_APART ** np.arange(RINGS)
    on_leg_m = np.linspace(0, length_m, min(int(length_m / SAMPLE_M) + 2, MOST_LOOKS_ALONG))
    along_m = np.concatenate([-rings_m, on_leg_m, length_m + rings_m])
    places_m = (along_m + 1j * np.concatenate([-rings_m, [0.0], rings_m])[:, None]).ravel()
    nearest_m = places_m.real.clip(0, length_m)
    is_too_low = (
        limits.too_low_m(
            start.position_ne_m + places_m * cmath.rect(1.0, request.course_rad),
            start.altitude_m + request.rise_m * nearest_m / length_m,
        )
        > 0
    )
    places_m, ways_m = places_m[is_too_low], (places_m - nearest_m)[is_too_low]
    walls: list[_Wall] = []
    # Where the leg itself is too low, as from a state in flight, there is no side to keep to.
    while len(ways_m) and (clear_m := float(abs(ways_m).min())) >= TOUCHING_M:
        normal = complex(ways_m[abs(ways_m).argmin()]) / clear_m
        walls.append(_wall(normal, clear_m / LOOKS_APART, length_m, 0.0))
        is_in_sight = (places_m * normal.conjugate()).real < walls[-1][1]
        places_m, ways_m = places_m[is_in_sight], ways_m[is_in_sight]
    return walls


def _holding(alternatives: tuple[Zone, ...], request: LegRequest) -> tuple[Zone, ...]:
    """Return the one of some zones that has both ends of a leg furthest inside, if any has both."""
    ends_ne_m = np.array([request.start.position_ne_m, request.goal.position_ne_m])
    best = max(alternatives, key=lambda zone: zone.margins_m(ends_ne_m).min(), default=None)
    return (best,) if best and best.margins_m(ends_ne_m).min() >= 0 else ()


def _kept_m(clear_m: float, inset_m: float) -> float:
    """Return how far a search keeps from an edge that is some way from the leg."""
    inset_m = min(inset_m, clear_m)
    return inset_m + min(KEPT_CLEAR_M, (clear_m - inset_m) / 2)


def _wall(normal: complex, clear_m: float, length_m: float, inset_m: float) -> _Wall:
    """Return the wall that faces a leg from some distance."""
    return normal, max(normal.real * length_m, 0.0) + clear_m - _kept_m(clear_m, inset_m)


def _walls(outline_m: ComplexArray, length_m: float, reach_m: float, inset_m: float) -> list[_Wall]:
    """Return a wall between the leg and each near edge that no nearer wall already hides."""
    starts_m, ends_m = outline_m[:-1], outline_m[1:]
    # Two segments that do not cross are nearest at an end of one of them.
    from_leg_m = off_segments_ne_m(np.array([starts_m, ends_m]), 0j, complex(length_m))
    from_edges_m = off_segments_ne_m(np.array([[0j], [length_m]]), starts_m, ends_m - starts_m)
    ways_m = np.concatenate([from_leg_m, -from_edges_m])
    ways_m = ways_m[abs(ways_m).argmin(axis=0), np.arange(len(starts_m))]
    share = starts_m.imag / (starts_m.imag - ends_m.imag + TINY)
    at_m = starts_m.real + share * (ends_m.real - starts_m.real)
    crosses = (starts_m.imag * ends_m.imag < 0) & (at_m >= 0) & (at_m <= length_m)
    left_m = np.where(crosses | (abs(ways_m) < TOUCHING_M), np.inf, abs(ways_m))
    walls = []
    while (clear_m := float(left_m.min())) < reach_m:
        nearest = left_m.argmin()
        normal, offset_m = _wall(complex(ways_m[nearest]) / clear_m, clear_m, length_m, inset_m)
        walls.append((normal, offset_m))
        out_m = (outline_m * normal.conjugate()).real
        left_m[np.minimum(out_m[:-1], out_m[1:]) >= offset_m] = np.inf
        left_m[nearest] = np.inf
    return walls
