"""A vertical climb or descent in a wind that changes with height."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hover_traversal_planner.model.errors import LimitError, UnflyableError
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.numerics import Cubic, FloatArray
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import duration_s, level_at, with_climb
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.shear import winds_between
from hover_traversal_planner.planning.single_leg.climb_within_power import (
    climb_in_steady_flight_m_s,
)
from hover_traversal_planner.planning.verify import broken_rule

KNOT_S = 1.0
"""A climb in hover matches the wind exactly at about this interval, and smoothly in between."""
WINDS_TRIED = 9
"""From calm to the strongest on the way, for the one that leaves least power to climb with."""
CLIMB_SHARES = (1.0, 0.7, 0.3)
"""Of that climb rate. Following the wind takes power too, so a slower climb may be needed."""
SLOWEST_CLIMB_M_S = 0.01
"""The least that a profile may state."""


def climb_in_hover(request: LegRequest) -> Leg:
    """Plan a vertical climb or descent, with the nose and the airspeed following the wind.

    Raises:
        UnflyableError: The wind is above the hover limit on the way.
    """
    start, goal = request.start, request.goal
    for height_m, wind in winds_between(request.winds, start.altitude_m, goal.altitude_m):
        try:
            request.options.require_hover(wind, request.vehicle)
        except UnflyableError as error:
            raise type(error)(f"at {height_m:g} m {error}") from None
    fault = breach = None
    for limits in _climb_limits(request):
        for pieces in _fits(request, limits):
            trajectory = request.fly(pieces)
            if fault := broken_rule(trajectory, request.schedule, start, goal, smooth=True):
                continue
            if not (breach := request.breach(trajectory)):
                return Leg(trajectory, start, goal, "straight", request.wind.speed_m_s)
    if breach:
        raise LimitError(f"the climb in hover {breach.fact}")
    raise UnflyableError(f"no climb in hover keeps the limits: {fault}")


def _climb_limits(request: LegRequest) -> Iterator[Limits]:
    """Yield the vehicle's limits, or those with the climb rates that a power limit may allow."""
    limits = request.vehicle.limits
    if not request.envelope.is_limited:
        yield limits
        return
    winds = winds_between(request.winds, request.start.altitude_m, request.goal.altitude_m)
    strongest_m_s = max(wind.speed_m_s for _, wind in winds)
    speeds_m_s = np.linspace(0.0, strongest_m_s, WINDS_TRIED).tolist()
    most_m_s = min(climb_in_steady_flight_m_s(request, speed_m_s) for speed_m_s in speeds_m_s)
    for share in CLIMB_SHARES:
        yield replace(limits, climb_m_s=max(share * most_m_s, SLOWEST_CLIMB_M_S))


def _fits(request: LegRequest, limits: Limits) -> Iterator[list[Piece]]:
    """Yield climbs that follow the wind ever more loosely, for where it swings too fast."""
    start, rise_m = request.start, request.rise_m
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
        yield hover.turn(
            start, start.airspeed_m_s, first_rad, limits, request.envelope
        ) + with_climb(pieces, altitude)
        count //= 2
    heading_rad = start.heading_rad if request.wind.is_calm else request.wind.from_rad
    climb = hover.change_height(start.airspeed_m_s, start.heading_rad, rise_m, limits)
    yield climb + hover.turn(start, request.wind.speed_m_s, heading_rad, limits, request.envelope)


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
