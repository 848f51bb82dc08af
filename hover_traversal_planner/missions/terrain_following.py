"""The points that make a leg to an item above terrain follow the ground."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from hover_traversal_planner.missions.waypoints import DEFAULT_GRADIENT, RoutePoint
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.ground import MOST_SAMPLES, SAMPLE_M, Ground
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import MAX_WAYPOINTS

BAND_SHARE, LEAST_BAND_M = 0.1, 3.0
"""The route stays within this share of the height asked for, or within so many metres of it."""
SPARE_M = 2.0
"""The band's lower edge leaves this much above the least clearance, for the rounding of corners."""
TAILWIND_SHARE = 0.5
"""Of the hover limit. In more wind from behind, a steep stretch may take a circle or a hover."""
LOOK_AHEAD = 500
"""Samples. A straight stretch is no longer, so that the work grows only with the route."""


def following_ground(
    points: Sequence[RoutePoint], ground: Ground, min_clearance_m: float, vehicle: Vehicle | None
) -> list[RoutePoint]:
    """Return a route with points to fly through added on each leg that follows the ground.

    The height above the ground changes evenly from a leg's start to its end. Where the ground is
    steeper than the vehicle can follow on its wing, the route climbs early and descends late. Where
    it is unknown, the route goes straight across.

    Raises:
        InputError: That takes more waypoints than a mission may have.
    """
    route, samples, gradients = list(points[:1]), 0.0, _gradients(vehicle)
    for before, point in pairwise(points):
        if point.follows_ground and point.place != before.place:
            samples += before.place.distance_m(point.place) / SAMPLE_M
            if len(route) > MAX_WAYPOINTS or samples > MOST_SAMPLES:
                raise InputError(
                    f"{point.where}: following the ground takes more than the limit of "
                    f"{MAX_WAYPOINTS:,} waypoints or {MOST_SAMPLES * SAMPLE_M / 1000:,.0f} km"
                )
            route += _between(before, point, ground, min_clearance_m, gradients)
        route.append(point)
    return route


def _gradients(vehicle: Vehicle | None) -> tuple[float, float]:
    """Return the steepest climb and descent over the ground, with some wind from behind."""
    if vehicle is None:
        return DEFAULT_GRADIENT, DEFAULT_GRADIENT
    limits = vehicle.limits
    speed_m_s = vehicle.best_cruise_m_s() + TAILWIND_SHARE * limits.hover_wind_m_s
    return limits.climb_m_s / speed_m_s, limits.descent_m_s / speed_m_s


def _between(
    start: RoutePoint,
    end: RoutePoint,
    ground: Ground,
    min_clearance_m: float,
    gradients: tuple[float, float],
) -> Iterator[RoutePoint]:
    from_ne_m, to_ne_m = (ground.home.to(one.place, 0.0).position_ne_m for one in (start, end))
    count = math.ceil(abs(to_ne_m - from_ne_m) / SAMPLE_M) + 1
    places_ne_m = np.linspace(from_ne_m, to_ne_m, count)
    along_m, ground_m = abs(places_ne_m - from_ne_m), ground.heights_m(places_ne_m)
    if (is_unknown := np.isnan(ground_m))[[0, -1]].any():
        return
    ground_m = np.interp(along_m, along_m[~is_unknown], ground_m[~is_unknown])
    first_m, last_m = start.altitude_m - ground_m[0], end.altitude_m - ground_m[-1]
    climbs_m, descents_m = (gradient * along_m for gradient in gradients)
    least_m = np.minimum(min(min_clearance_m + SPARE_M, last_m), first_m + climbs_m)
    wanted_m = np.maximum(np.linspace(first_m, last_m, count), least_m)
    band_m = np.maximum(BAND_SHARE * wanted_m, LEAST_BAND_M)
    low_m = ground_m + np.maximum(wanted_m - band_m, least_m)
    early_m = np.maximum.accumulate((low_m - climbs_m)[::-1])[::-1] + climbs_m
    late_m = np.maximum.accumulate(low_m + descents_m) - descents_m
    within_reach_m = np.minimum(start.altitude_m + climbs_m, end.altitude_m + descents_m[::-1])
    low_m = np.maximum(low_m, np.minimum(np.maximum(early_m, late_m), within_reach_m - band_m))
    heights_m = low_m + band_m
    heights_m[[0, -1]] = start.altitude_m, end.altitude_m
    for at in _corners(heights_m, low_m, low_m + 2 * band_m):
        yield end._replace(
            place=ground.home.moved(complex(places_ne_m[at])),
            altitude_m=float(heights_m[at]),
            hold_s=0.0,
            fly_through=True,
            on_ground=False,
        )


def _corners(heights_m: FloatArray, low_m: FloatArray, high_m: FloatArray) -> Iterator[int]:
    """Yield the samples at which the longest straight stretches within a band end."""
    at, last = 0, len(heights_m) - 1
    while at < last:
        ahead = slice(at + 1, at + 1 + LOOK_AHEAD)
        steps = np.arange(1, len(heights_m[ahead]) + 1)
        slopes, lows, highs = (
            (one[ahead] - heights_m[at]) / steps for one in (heights_m, low_m, high_m)
        )
        fits = (slopes >= np.maximum.accumulate(lows) - 1e-9) & (
            slopes <= np.minimum.accumulate(highs) + 1e-9
        )
        at += int(steps[fits].max(initial=1))
        if at < last:
            yield at
