"""A vertical climb or descent in a wind that changes with height."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import Cubic, FloatArray
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import duration_s, level_at, with_climb
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.shear import winds_between
from hover_traversal_planner.planning.verify import broken_rule

KNOT_S = 1.0
"""A climb in hover matches the wind exactly at about this interval, and smoothly in between."""


def climb_in_hover(request: LegRequest) -> Leg:
    """Plan a vertical climb or descent, with the nose and the airspeed following the wind.

    Raises:
        UnflyableError: The wind is above the hover limit on the way.
    """
    start, goal = request.start, request.goal
    for height_m, wind in winds_between(request.winds, start.altitude_m, goal.altitude_m):
        try:
            request.vehicle.require_hover(wind, request.options.modes)
        except UnflyableError as error:
            raise UnflyableError(f"at {height_m:g} m {error}") from None
    fault = None
    for pieces in _fits(request):
        trajectory = request.fly(pieces)
        if not (fault := broken_rule(trajectory, request.schedule, start, goal, smooth=True)):
            return Leg(trajectory, start, goal, "straight", request.wind.speed_m_s)
    raise UnflyableError(f"no climb in hover keeps the limits: {fault}")


def _fits(request: LegRequest) -> Iterator[list[Piece]]:
    """Yield climbs that follow the wind ever more loosely, for where it swings too fast."""
    start, limits, rise_m = request.start, request.vehicle.limits, request.rise_m
    altitude = hover.altitude_change(rise_m, limits)
    time_s, phase = duration_s(altitude), Phase.CLIMB if rise_m > 0 else Phase.DESCEND
    count = math.ceil(time_s / KNOT_S)
    while count:
        winds = [
            request.winds.at(start.altitude_m + level_at(altitude, at_s, rise_m))
            for at_s in np.linspace(0.0, time_s, count + 1).tolist()
        ]
        # Calm air has no direction, so it takes that of the nearest wind on the way.
        first_rad = next((wind.from_rad for wind in winds if not wind.is_calm), start.heading_rad)
        headings_rad = [first_rad]
        for wind in winds[1:]:
            turn_rad = 0.0 if wind.is_calm else shortest_turn_rad(headings_rad[-1], wind.from_rad)
            headings_rad.append(headings_rad[-1] + turn_rad)
        speeds = _through(np.array([wind.speed_m_s for wind in winds]), time_s / count)
        headings = _through(np.array(headings_rad), time_s / count)
        pieces = [
            Piece(time_s / count, phase, Frame.STATION, speed, heading)
            for speed, heading in zip(speeds, headings, strict=True)
        ]
        yield hover.turn(start, start.airspeed_m_s, first_rad, limits) + with_climb(
            pieces, altitude
        )
        count //= 2
    heading_rad = start.heading_rad if request.wind.is_calm else request.wind.from_rad
    yield hover.change_height(start.airspeed_m_s, start.heading_rad, rise_m, limits) + hover.turn(
        start, request.wind.speed_m_s, heading_rad, limits
    )


def _through(levels: FloatArray, step_s: float) -> list[Cubic]:
    """Return cubics through evenly spaced levels that never overshoot and are flat at both ends."""
    slopes = np.diff(levels) / step_s
    product = np.maximum(slopes[:-1] * slopes[1:], 0.0)
    inner = 2 * product / np.where(product > 0, slopes[:-1] + slopes[1:], 1.0)
    first, last = np.append(0.0, inner), np.append(inner, 0.0)
    square = (3 * slopes - 2 * first - last) / step_s
    cube = (first + last - 2 * slopes) / step_s**2
    return list(
        zip(levels[:-1].tolist(), first.tolist(), square.tolist(), cube.tolist(), strict=True)
    )
