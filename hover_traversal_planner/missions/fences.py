"""The fences that a mission's file holds, and how near a track comes to them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.missions.items import Item, located, whole_number
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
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
        self._is_any_enough = is_any_enough
        try:
            self._fences = [
                (fence, [home.to(place, 0.0).position_ne_m for place in fence.places])
                for fence in fences
            ]
        except InputError:
            away_m = max(home.distance_m(place) for fence in fences for place in fence.places)
            raise InputError(
                f"a fence is {away_m / 1000:,.0f} km from home, so it belongs to another mission"
            ) from None

    def margin_m(self, places_ne_m: ComplexArray) -> float:
        """Return how near some places come to a fence. It is negative on the wrong side of one."""
        return float(self.margins_m(places_ne_m).min(initial=math.inf))

    def margins_m(self, places_ne_m: ComplexArray) -> FloatArray:
        """Return the same for each of them."""
        least_m = np.full(places_ne_m.shape, np.inf)
        for _, margins_m in self._each_margin_m(places_ne_m):
            least_m = np.minimum(least_m, margins_m)
        return least_m

    def nearest(self, place_ne_m: complex) -> Fence:
        """Return the fence that gives a place its margin."""
        return min(self._each_margin_m(np.array([place_ne_m])), key=lambda one: one[1][0])[0]

    def _each_margin_m(self, places_ne_m: ComplexArray) -> Iterator[tuple[Fence, FloatArray]]:
        united, united_m = None, np.full(places_ne_m.shape, -np.inf)
        for fence, corners_ne_m in self._fences:
            if len(corners_ne_m) == 1:
                inside_m = fence.radius_m - abs(places_ne_m - corners_ne_m[0])
            else:
                inside_m = _inside_polygon_m(places_ne_m, corners_ne_m)
            if self._is_any_enough and fence.is_inclusion and not fence.parameter:
                united, united_m = fence, np.maximum(united_m, inside_m)
            else:
                yield fence, inside_m if fence.is_inclusion else -inside_m
        if united:
            yield united, united_m


def _inside_polygon_m(places_ne_m: ComplexArray, corners_ne_m: list[complex]) -> FloatArray:
    """Return each place's distance from the polygon's edge, negative outside."""
    nearest_m, turned_rad = np.full(places_ne_m.shape, np.inf), np.zeros(places_ne_m.shape)
    for start_ne_m, end_ne_m in pairwise([*corners_ne_m, corners_ne_m[0]]):
        edge_ne_m, offset_ne_m = end_ne_m - start_ne_m, places_ne_m - start_ne_m
        share = np.clip((offset_ne_m / edge_ne_m).real, 0, 1) if edge_ne_m else 0.0
        nearest_m = np.minimum(nearest_m, abs(offset_ne_m - share * edge_ne_m))
        turned_rad += np.angle((places_ne_m - end_ne_m) * offset_ne_m.conj())
    is_inside = np.round(turned_rad / (2 * np.pi)) % 2 == 1
    return np.where(is_inside, nearest_m, -nearest_m)
