"""Straight lines against circles and polygons. Positions are `north + 1j * east`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise


def distance_to_line_m(place_ne_m: complex, start_ne_m: complex, end_ne_m: complex) -> float:
    """Return how far a place is from the nearest point between two others."""
    return abs(
        place_ne_m
        - start_ne_m
        - share_along(place_ne_m, start_ne_m, end_ne_m) * (end_ne_m - start_ne_m)
    )


def share_along(place_ne_m: complex, start_ne_m: complex, end_ne_m: complex) -> float:
    """Return where on a line, from 0 to 1, the point is that lies nearest to a place."""
    if start_ne_m == end_ne_m:
        return 0.0
    return min(max(((place_ne_m - start_ne_m) / (end_ne_m - start_ne_m)).real, 0.0), 1.0)


def circle_crossings(
    start_ne_m: complex, end_ne_m: complex, centre_ne_m: complex, radius_m: float
) -> list[float]:
    """Return the shares of a line at which it crosses a circle."""
    if start_ne_m == end_ne_m:
        return []
    centre = (centre_ne_m - start_ne_m) / (end_ne_m - start_ne_m)
    square = (radius_m / abs(end_ne_m - start_ne_m)) ** 2 - centre.imag**2
    if square < 0:
        return []
    shares = centre.real - math.sqrt(square), centre.real + math.sqrt(square)
    return [share for share in shares if 0 <= share <= 1]


def crosses_polygon(
    start_ne_m: complex, end_ne_m: complex, corners_ne_m: Sequence[complex]
) -> bool:
    """Return whether a line crosses an edge of a polygon."""
    return any(
        _is_left(start_ne_m, end_ne_m, one) != _is_left(start_ne_m, end_ne_m, other)
        and _is_left(one, other, start_ne_m) != _is_left(one, other, end_ne_m)
        for one, other in pairwise([*corners_ne_m, corners_ne_m[0]])
    )


def is_in_polygon(place_ne_m: complex, corners_ne_m: Sequence[complex]) -> bool:
    """Return whether a place is inside, by the number of edges that lie due north of it."""
    crossings = sum(
        _is_left(one, other, place_ne_m) == (one.imag > other.imag)
        for one, other in pairwise([*corners_ne_m, corners_ne_m[0]])
        if (one.imag > place_ne_m.imag) != (other.imag > place_ne_m.imag)
    )
    return crossings % 2 == 1


def _is_left(start_ne_m: complex, end_ne_m: complex, place_ne_m: complex) -> bool:
    return ((place_ne_m - start_ne_m) * (end_ne_m - start_ne_m).conjugate()).imag < 0
