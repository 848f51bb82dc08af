"""Places on the WGS84 ellipsoid, and the flat local frame around one of them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from geographiclib.geodesic import Geodesic

from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.waypoint import MAX_RANGE_M, MAX_WAYPOINTS, Waypoint

MEAN_RADIUS_M = 6_371_000.0
SPHERE_ERROR = 1.006
"""A distance on the sphere is within this factor of the true one."""


@dataclass(frozen=True)
class Place:
    """A latitude and a longitude.

    As an origin it gives the azimuthal equidistant frame: distance and direction from the origin
    are true, and other lengths err by at most 0.1% at the limit of 500 km.
    """

    latitude_deg: float
    longitude_deg: float

    def __post_init__(self) -> None:
        require_number("latitude", self.latitude_deg, at_least=-90, at_most=90)
        require_number("longitude", self.longitude_deg, at_least=-360, at_most=360)

    def distance_m(self, other: Place) -> float:
        """Return the distance to another place, along the ellipsoid."""
        return abs(_offset_ne_m(self, other))

    def require_near(self, other: Place) -> None:
        """Raise `InputError` if a place is plainly out of range. This is far quicker than `to`."""
        first, second = math.radians(self.latitude_deg), math.radians(other.latitude_deg)
        across = math.cos(math.radians(other.longitude_deg - self.longitude_deg))
        cosine = math.sin(first) * math.sin(second) + math.cos(first) * math.cos(second) * across
        range_m = MEAN_RADIUS_M * math.acos(min(max(cosine, -1.0), 1.0))
        if range_m > SPHERE_ERROR * MAX_RANGE_M:
            raise InputError(
                f"the waypoint is {range_m / 1000:,.0f} km from the origin; "
                f"the limit is {MAX_RANGE_M / 1000:g} km"
            )

    def to(self, other: Place, altitude_m: float, hold_s: float = 0.0) -> Waypoint:
        """Return another place as a waypoint in the frame around this one."""
        offset_ne_m = _offset_ne_m(self, other)
        return Waypoint(offset_ne_m.real, offset_ne_m.imag, altitude_m, hold_s)

    def offset_ne_m(self, other: Place) -> complex:
        """Return where another place is in this one's frame. Unlike `to`, it remembers nothing."""
        line = Geodesic.WGS84.Inverse(
            self.latitude_deg, self.longitude_deg, other.latitude_deg, other.longitude_deg
        )
        return cmath.rect(line["s12"], math.radians(line["azi1"])) + 0j

    def moved(self, offset_ne_m: complex) -> Place:
        """Return the place at a position in the frame around this one."""
        range_m, azimuth_rad = cmath.polar(offset_ne_m)
        if not range_m:
            return self
        end = Geodesic.WGS84.Direct(
            self.latitude_deg, self.longitude_deg, math.degrees(azimuth_rad), range_m
        )
        return Place(end["lat2"], end["lon2"])


def change_of_frame(old: Place, new: Place, about_ne_m: complex) -> Callable[[complex], complex]:
    """Return a function that moves a position from the frame around one place to another's.

    It is linear, and so far quicker than `Place.moved` and `Place.to`. It is exact at the position
    `about_ne_m`. Within 10 km of that, it errs by about a centimetre for frames 10 km apart.
    """
    centre, north, east = (
        _offset_ne_m(new, old.moved(about_ne_m + step_ne_m)) for step_ne_m in (0, 1000, 1000j)
    )

    def changed(position_ne_m: complex) -> complex:
        away_ne_km = (position_ne_m - about_ne_m) / 1000
        return centre + away_ne_km.real * (north - centre) + away_ne_km.imag * (east - centre)

    return changed


_offset_ne_m = lru_cache(maxsize=MAX_WAYPOINTS)(Place.offset_ne_m)
