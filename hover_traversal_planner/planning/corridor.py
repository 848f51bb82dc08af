"""The strip along a leg that its track keeps to, with room for a turn at either end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.numerics import TINY, ComplexArray, FloatArray

STRAIGHT_M = 0.05
"""A track this near the segment counts as a straight line, and meets a corridor of zero."""
NARROWED_SHARE = 0.98
"""Of the width. The rest is for what a track may bulge between the points where it is known."""


class Corridor(NamedTuple):
    """A level strip. The room at an end is a square around that waypoint, by half of its side."""

    origin_ne_m: complex
    along_ne: complex
    length_m: float
    half_width_m: float
    first_room_m: float
    last_room_m: float

    @classmethod
    def between(
        cls, from_ne_m: complex, to_ne_m: complex, half_width_m: float, rooms_m: tuple[float, float]
    ) -> Corridor:
        """Return the corridor from one point to another. If they are the same, it points north."""
        length_m = abs(to_ne_m - from_ne_m)
        along_ne = (to_ne_m - from_ne_m) / length_m if length_m else 1 + 0j
        return cls(from_ne_m, along_ne, length_m, half_width_m, *rooms_m)

    def narrowed(self) -> Corridor:
        """Return a slightly narrower corridor, for a track that is known only at a few points."""
        return self._replace(half_width_m=NARROWED_SHARE * self.half_width_m)

    def local_m(self, position_ne_m: ComplexArray) -> ComplexArray:
        """Return positions as the distance along the leg + 1j * the distance to its right."""
        return (position_ne_m - self.origin_ne_m) * self.along_ne.conjugate()

    def along_m(self, position_ne_m: complex) -> float:
        """Return how far along the leg one position is."""
        return ((position_ne_m - self.origin_ne_m) * self.along_ne.conjugate()).real

    def beyond_m(self, position_ne_m: ComplexArray) -> FloatArray:
        """Return how far each position lies outside, which is zero in the room for a turn."""
        local_m = self.local_m(position_ne_m)
        along_m, across_m = local_m.real, abs(local_m.imag)
        off_m = abs(local_m - np.minimum(np.maximum(along_m, 0.0), self.length_m))
        outside = (np.maximum(abs(along_m), across_m) >= self.first_room_m) & (
            np.maximum(abs(along_m - self.length_m), across_m) >= self.last_room_m
        )
        return np.where(outside, np.maximum(off_m - self.half_width_m, 0.0), 0.0)

    def straight_beyond_m(self, from_ne_m: ComplexArray, to_ne_m: ComplexArray) -> FloatArray:
        """Return how far each straight gets outside: at an end, or at the edge of a room."""
        first_m, last_m = self.local_m(from_ne_m).real, self.local_m(to_ne_m).real
        edges_m = np.array([[self.first_room_m + 1e-6], [self.length_m - self.last_room_m - 1e-6]])
        shares = (edges_m - first_m) / (last_m - first_m + TINY)
        at_edges_ne_m = from_ne_m + np.minimum(np.maximum(shares, 0.0), 1.0) * (to_ne_m - from_ne_m)
        points_ne_m = np.vstack([from_ne_m, at_edges_ne_m, to_ne_m])
        return np.asarray(self.beyond_m(points_ne_m).max(axis=0))
