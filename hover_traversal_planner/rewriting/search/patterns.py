"""What departures and arrivals have in common.

Their modules only propose. Each proposal is then flown by the forecast and checked for its
clearance, so a poor constant there costs energy or time, and never safety.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from hover_traversal_planner.rewriting.search.pads import EDGE_M, Pad

ABOVE_FLOOR_M = (2.0, 5.0, 9.0)
"""The heights that are tried first. The higher ones leave room for the sag of a turn."""
LEAST_DROP_M = 5.0
"""A smaller gain is within the error of the sag's allowance, and would only eat into that."""
INNER_EDGES = 2
"""Waypoints stay so many times `EDGE_M` inside the area, which leaves room for their turns."""

Point = tuple[complex, float]
"""A position, and a height above home."""


class Pattern(NamedTuple):
    """Waypoints to add, and for a departure, the new height of the takeoff."""

    points: tuple[Point, ...]
    takeoff_m: float | None = None

    @property
    def lowest_m(self) -> float:
        """The height at which the rotors hand over to the wing, or take over from it."""
        return self.points[-1][1] if self.takeoff_m is None else self.takeoff_m

    def lowered_to(self, height_m: float) -> Pattern:
        """Return the pattern with another lowest height."""
        if self.takeoff_m is not None:
            return self._replace(takeoff_m=height_m)
        return Pattern(
            tuple((at, height_m if old_m == self.lowest_m else old_m) for at, old_m in self.points)
        )


def inner_radius_m(pad: Pad) -> float:
    """Return how far from a pad a waypoint may be."""
    return pad.radius_m - INNER_EDGES * EDGE_M


def share_to_circle(
    inside_ne_m: complex, towards_ne_m: complex, centre_ne_m: complex, radius_m: float
) -> float | None:
    """Return the share of the way to a place at which a circle is left. It may be above 1."""
    way_ne_m, from_ne_m = towards_ne_m - inside_ne_m, inside_ne_m - centre_ne_m
    if abs(from_ne_m) >= radius_m or not way_ne_m:
        return None
    local = from_ne_m / way_ne_m
    return math.sqrt((radius_m / abs(way_ne_m)) ** 2 - local.imag**2) - local.real
