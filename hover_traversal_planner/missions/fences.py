"""The fences that a mission's file holds, and how near a track comes to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from hover_traversal_planner.missions.items import Item, located, whole_number
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.geofence import Geofence, Zone
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray

POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT = range(5001, 5005)
"""MAVLink's commands for fences."""


class Fence(NamedTuple):
    """A polygon, or a circle about its one place."""

    is_inclusion: bool
    places: tuple[Place, ...]
    radius_m: float = 0.0
    parameter: str | None = None
    """The one that sets it. None if it is drawn."""


def fences_among(items: Sequence[Item]) -> list[Fence]:
    """Return the fences that are listed as items, or raise `InputError` if one is broken."""
    fences, corners = [], list[Place]()
    for item in items:
        if POLYGON_IN <= item.command <= CIRCLE_OUT:
            with located(item.where):
                if item.place is None:
                    raise InputError("a point of a fence has no position")
                is_inclusion = item.command in (POLYGON_IN, CIRCLE_IN)
                if item.command >= CIRCLE_IN:
                    fences.append(Fence(is_inclusion, (item.place,), item.parameter(1)))
                    continue
                corners.append(item.place)
                if len(corners) >= whole_number("number of corners", item.parameter(1)):
                    fences.append(Fence(is_inclusion, tuple(corners)))
                    corners = []
    if corners:
        raise InputError("the last fence has fewer corners than its items say")
    return fences


class Fences:
    """Fences in the frame around home."""

    def __init__(self, fences: Sequence[Fence], home: Place, is_any_enough: bool = False) -> None:
        """Place them.

        Args:
            fences: A place must be inside every inclusion, and outside every exclusion.
            home: The origin.
            is_any_enough: Whether it need be inside only one of the inclusions that are drawn.

        Raises:
            InputError: One is too far from home to be placed.
        """
        try:
            self._fences = {_zone(fence, home): fence for fence in fences}
        except InputError:
            away_m = max(home.distance_m(place) for fence in fences for place in fence.places)
            raise InputError(
                f"a fence is {away_m / 1000:,.0f} km from home, so it belongs to another mission"
            ) from None
        united = tuple(
            zone
            for zone, fence in self._fences.items()
            if is_any_enough and fence.is_inclusion and not fence.parameter
        )
        others = tuple(zone for zone in self._fences if zone not in united)
        self.geofence = Geofence(others, alternatives=united)

    def margin_m(self, places_ne_m: ComplexArray) -> float:
        """Return how near some places come to a fence. It is negative on the wrong side of one."""
        return float(self.margins_m(places_ne_m).min(initial=math.inf))

    def margins_m(self, places_ne_m: ComplexArray) -> FloatArray:
        """Return the same for each of them."""
        return self.geofence.margins_m(places_ne_m)

    def nearest(self, place_ne_m: complex) -> Fence:
        """Return the fence that gives a place its margin."""
        return self._fences[self.geofence.nearest(place_ne_m)]


def _zone(fence: Fence, origin: Place) -> Zone:
    corners_ne_m = tuple(origin.to(place, 0.0).position_ne_m for place in fence.places)
    name = f"circle of {fence.parameter}" if fence.parameter else ""
    return Zone(corners_ne_m, fence.radius_m, not fence.is_inclusion, name)
