"""Where an aircraft may be, in the local frame: zones to keep in or out of, and two heights."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.numerics import TINY, ComplexArray, FloatArray

FEWEST_CORNERS = 3
PAIRS_AT_ONCE = 200_000
"""Of places and edges. It bounds the memory."""
FEW_EDGES = 12
"""Among so few, sorting out the edges that cannot matter costs more than it saves."""
CIRCLE_POINTS = 72
"""Of a circle's outline."""


@dataclass(frozen=True)
class Zone:
    """A polygon or a circle, to keep in or out of. Make one with `polygon` or `circle`.

    Raises:
        InputError: A value is not a finite number, or the zone has no area.
    """

    corners_ne_m: tuple[complex, ...]
    """Each is `north + 1j * east`. A circle has one, which is its centre."""
    radius_m: float = 0.0
    keep_out: bool = False
    name: str = ""
    """For messages. Without one, the zone is called by its kind."""

    def __post_init__(self) -> None:
        for corner_ne_m in self.corners_ne_m:
            require_number("a zone's north_m", corner_ne_m.real)
            require_number("a zone's east_m", corner_ne_m.imag)
        if self.is_circle:
            require_number("a zone's radius_m", self.radius_m, at_least=0)
        elif len(self.corners_ne_m) < FEWEST_CORNERS:
            raise InputError("a zone has no area; it needs three corners, or a centre and a radius")

    @classmethod
    def polygon(cls, corners: Iterable[tuple[float, float]], keep_out: bool = False) -> Zone:
        """Make a polygon.

        Args:
            corners: The north and the east of each, in metres, in either sense.
            keep_out: Whether the aircraft stays outside it, and not inside.

        Raises:
            InputError: There are fewer than three, or a value is not a finite number.
        """
        corners_ne_m = tuple(_place_ne_m(*corner) for corner in corners)
        return cls(corners_ne_m if len(corners_ne_m) > 1 else (), keep_out=keep_out)

    @classmethod
    def circle(cls, north_m: float, east_m: float, radius_m: float, keep_out: bool = False) -> Zone:
        """Make a circle.

        Args:
            north_m: Of its centre.
            east_m: Of its centre.
            radius_m: Above zero.
            keep_out: Whether the aircraft stays outside it, and not inside.

        Raises:
            InputError: A value is out of range.
        """
        require_number("a zone's radius_m", radius_m, above=0)
        return cls((_place_ne_m(north_m, east_m),), radius_m, keep_out)

    @property
    def is_circle(self) -> bool:
        """Whether it is a circle, and no polygon."""
        return len(self.corners_ne_m) == 1

    def __str__(self) -> str:
        side, shape = "out" if self.keep_out else "in", "circle" if self.is_circle else "polygon"
        return self.name or f"keep-{side} {shape}"

    @cached_property
    def outline_ne_m(self) -> ComplexArray:
        """The corners with the first one again at the end, or points around a circle."""
        if self.is_circle:
            around = np.exp(1j * np.linspace(0.0, math.tau, CIRCLE_POINTS + 1))
            return np.asarray(self.corners_ne_m[0] + self.radius_m * around)
        return np.array([*self.corners_ne_m, self.corners_ne_m[0]])

    def margins_m(self, places_ne_m: ComplexArray) -> FloatArray:
        """Return each place's distance from the edge. It is negative on the wrong side."""
        if self.is_circle:
            inside_m = self.radius_m - abs(places_ne_m - self.corners_ne_m[0])
        else:
            flat_ne_m = places_ne_m.ravel()
            step = max(PAIRS_AT_ONCE // len(self.corners_ne_m), 1)
            parts_m = [
                _inside_polygon_m(flat_ne_m[first : first + step], self.outline_ne_m)
                for first in range(0, len(flat_ne_m), step)
            ]
            inside_m = np.concatenate([np.zeros(0), *parts_m]).reshape(places_ne_m.shape)
        return -inside_m if self.keep_out else inside_m


def _place_ne_m(north_m: float, east_m: float) -> complex:
    return complex(
        require_number("a zone's north_m", north_m), require_number("a zone's east_m", east_m)
    )


def off_segments_ne_m(
    places_ne_m: ComplexArray | complex,
    starts_ne_m: ComplexArray | complex,
    runs_ne_m: ComplexArray | complex,
) -> ComplexArray:
    """Return the way to some places from the nearest points of some segments. They broadcast."""
    away_ne_m = places_ne_m - starts_ne_m
    share = (away_ne_m * (np.conj(runs_ne_m) / (np.abs(runs_ne_m) ** 2 + TINY))).real
    return np.asarray(away_ne_m - np.minimum(np.maximum(share, 0.0), 1.0) * runs_ne_m)


def _inside_polygon_m(places_ne_m: ComplexArray, outline_ne_m: ComplexArray) -> FloatArray:
    """Return each place's distance from a polygon's edge, negative outside."""
    starts_ne_m, ends_ne_m = outline_ne_m[:-1, None], outline_ne_m[1:, None]
    if len(starts_ne_m) > FEW_EDGES:
        # An edge matters if it may be the nearest, or lies across a line east from the places.
        middle_ne_m = places_ne_m.mean()
        spread_m = abs(places_ne_m - middle_ne_m).max()
        away_m = abs(off_segments_ne_m(middle_ne_m, starts_ne_m, ends_ne_m - starts_ne_m))
        lies_across = (np.minimum(starts_ne_m.real, ends_ne_m.real) <= places_ne_m.real.max()) & (
            np.maximum(starts_ne_m.real, ends_ne_m.real) >= places_ne_m.real.min()
        )
        matters = (lies_across | (away_m <= away_m.min() + 2 * spread_m))[:, 0]
        starts_ne_m, ends_ne_m = starts_ne_m[matters], ends_ne_m[matters]
    runs_ne_m = ends_ne_m - starts_ne_m
    lengths_m = abs(runs_ne_m)
    along_ne = np.where(lengths_m > 0, runs_ne_m / (lengths_m + TINY), 1.0)
    local_m = (places_ne_m - starts_ne_m) * along_ne.conj()
    beyond_m = local_m.real - np.minimum(np.maximum(local_m.real, 0.0), lengths_m)
    nearest_m = np.sqrt((beyond_m * beyond_m + local_m.imag * local_m.imag).min(axis=0))
    # A place is inside if a line east from it crosses an odd number of edges.
    ends_north = ends_ne_m.real > places_ne_m.real
    crosses = ((starts_ne_m.real > places_ne_m.real) != ends_north) & (
        (local_m.imag < 0) == ends_north
    )
    return np.asarray(np.where(np.logical_xor.reduce(crosses), nearest_m, -nearest_m))


@dataclass(frozen=True)
class Geofence:
    """The air that a flight must stay in.

    Raises:
        InputError: A height is not a finite number, or the floor is above the ceiling.
    """

    zones: tuple[Zone, ...] = ()
    """The aircraft stays inside all that keep it in, and outside all that keep it out."""
    floor_m: float | None = None
    """The least altitude. It does not hold over a pad, for a vertical takeoff or landing."""
    ceiling_m: float | None = None
    alternatives: tuple[Zone, ...] = ()
    """More zones to keep in, of which any one is enough."""
    inset_m: float = 0.0
    """How far the aircraft stays from the edge of every zone."""

    def __post_init__(self) -> None:
        for name in ("zones", "alternatives"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if not all(isinstance(zone, Zone) for zone in self.all_zones):
            raise InputError("a fence takes a list of zones, made by Zone.polygon or Zone.circle")
        require_number("the fence's inset", self.inset_m, at_least=0)
        if self.floor_m is not None:
            require_number("the fence's floor", self.floor_m)
        if self.ceiling_m is not None:
            lowest_m = -math.inf if self.floor_m is None else self.floor_m
            require_number("the fence's ceiling", self.ceiling_m, at_least=lowest_m)

    @property
    def all_zones(self) -> tuple[Zone, ...]:
        """The zones and the alternatives."""
        return self.zones + self.alternatives

    def margins_m(self, places_ne_m: ComplexArray) -> FloatArray:
        """Return how near each place is to the edge of a zone. It is negative on the wrong side."""
        least_m = np.full(places_ne_m.shape, np.inf)
        for _, margins_m in self._each_margin_m(places_ne_m):
            least_m = np.minimum(least_m, margins_m)
        return least_m

    def nearest(self, place_ne_m: complex) -> Zone:
        """Return the zone that gives a place its margin."""
        return min(self._each_margin_m(np.array([place_ne_m])), key=lambda one: one[1][0])[0]

    def _each_margin_m(self, places_ne_m: ComplexArray) -> Iterator[tuple[Zone, FloatArray]]:
        for zone in self.zones:
            yield zone, zone.margins_m(places_ne_m) - self.inset_m
        if self.alternatives:
            margins_m = [zone.margins_m(places_ne_m) for zone in self.alternatives]
            yield self.alternatives[-1], np.max(margins_m, axis=0) - self.inset_m

    def near(self, from_ne_m: complex, to_ne_m: complex, reach_m: float) -> Geofence | None:
        """Return the zones whose edges may be within reach of a line, or None if there are none."""
        count = min(math.ceil(abs(to_ne_m - from_ne_m) / reach_m), CIRCLE_POINTS) + 1
        places_ne_m = np.linspace(from_ne_m, to_ne_m, count + 1)
        reach_m += abs(places_ne_m[1] - places_ne_m[0]) / 2
        found = [zone for zone, one_m in self._each_margin_m(places_ne_m) if one_m.min() < reach_m]
        zones = tuple(zone for zone in found if zone not in self.alternatives)
        alternatives = self.alternatives if len(zones) < len(found) else ()
        return replace(self, zones=zones, alternatives=alternatives) if found else None
