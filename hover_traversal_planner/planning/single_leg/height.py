"""A change of height, laid over a level plan."""

import math
from collections.abc import Iterator

from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.numerics import TINY, Cubic, slope
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import (
    Curve,
    duration_s,
    resting_level,
    s_curve,
    steady,
    with_climb,
)
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg.climb_within_power import (
    CLOSED_M,
    Stretch,
    climb_in_steady_flight_m_s,
    highest_climb,
    soonest_climb,
    steadiest_climb,
    stretches_of,
)

EARLY_FACTOR = 1 + 1e-7
"""Of the lowest climb rate that is in time, so that rounding cannot make it late."""
SPARE_S = 0.02
"""Added to each guess of the hover that a climb needs, so that the guesses come to an end."""


def quickest(request: LegRequest) -> Curve:
    """Return the quickest way to the goal's height."""
    return hover.altitude_change(request.rise_m, request.vehicle.limits, request.start.climb_m_s)


def spread(request: LegRequest, level: list[Piece]) -> Iterator[list[Piece]]:
    """Yield ways to change height along a level plan, the best first.

    What fits into the leg's own time adds no time on the rotors. The rest is flown in hover, by
    preference so that the aircraft stays above the straight line.
    """
    altitude, level_s = quickest(request), duration_s(level)
    extra_s = duration_s(altitude) - level_s
    if not altitude:
        yield level
    elif request.envelope.is_limited and is_climb(request, request.rise_m):
        yield from _within_power(request, level)
    elif extra_s <= 0:
        limits, climb_m_s = request.vehicle.limits, request.start.climb_m_s
        yield with_climb(level, steadiest(request.rise_m, limits, climb_m_s, level_s))
        if request.options.ground is not None:
            yield from kept_high(request, level)
    else:
        for share in _first_shares(request):
            yield with_climb(_with_hovers(request, level, share, extra_s), altitude)


def kept_high(request: LegRequest, level: list[Piece]) -> Iterator[list[Piece]]:
    """Yield the change of height that keeps furthest from the ground, if it fits a level plan.

    That is a climb at once, or a descent as late as can be.
    """
    start, limits = request.start, request.vehicle.limits
    if not is_climb(request, request.rise_m):
        rest_m = resting_level(0.0, start.climb_m_s, limits.vertical_acceleration_m_s2)
        levelling = hover.altitude_change(rest_m, limits, start.climb_m_s)
        descent = hover.altitude_change(request.rise_m - rest_m, limits)
        if descent and (wait_s := duration_s(level) - duration_s(levelling + descent)) > 0:
            yield with_climb(level, levelling + steady(0.0, wait_s) + descent)
    elif request.envelope.is_limited:
        stretches = stretches_of(request, level)
        bend_m_s2 = limits.vertical_acceleration_m_s2
        if altitude := soonest_climb(stretches, request.rise_m, start.climb_m_s, bend_m_s2):
            yield with_climb(level, altitude)
    elif duration_s(altitude := quickest(request)) <= duration_s(level):
        yield with_climb(level, altitude)


def nearest_within_power(request: LegRequest, level: list[Piece], rise_m: float) -> Curve:
    """Return the steadiest climb with the power that a level flight leaves, or else the highest."""
    stretches, from_m_s = stretches_of(request, level), request.start.climb_m_s
    bend_m_s2 = request.vehicle.limits.vertical_acceleration_m_s2
    found = steadiest_climb(stretches, rise_m, from_m_s, bend_m_s2)
    return found or highest_climb(stretches, from_m_s, bend_m_s2).altitude


def is_climb(request: LegRequest, rise_m: float) -> bool:
    """Whether a height is above the one at which the start would level off."""
    bend_m_s2 = request.vehicle.limits.vertical_acceleration_m_s2
    return rise_m > resting_level(0.0, request.start.climb_m_s, bend_m_s2) + CLOSED_M


def _first_shares(request: LegRequest) -> tuple[float, ...]:
    """Return how much of a wait for the height may come before the level flight."""
    if not request.start.is_hover(request.wind):
        return (0.0,)
    return (1.0, 0.75, 0.5) if request.rise_m > 0 else (0.0, 0.25, 0.5)


def _with_hovers(
    request: LegRequest, level: list[Piece], share: float, extra_s: float
) -> list[Piece]:
    start, wind = request.start, request.wind
    phase = Phase.CLIMB if request.rise_m > 0 else Phase.DESCEND
    heading_rad = hover.last_heading_rad(level, start.heading_rad, wind)
    before = hover.hold(start.airspeed_m_s, start.heading_rad, share * extra_s, phase)
    after = hover.hold(wind.speed_m_s, heading_rad, (1 - share) * extra_s, phase)
    return before + level + after


def _within_power(request: LegRequest, level: list[Piece]) -> Iterator[list[Piece]]:
    """Yield climbs with the power that a level plan leaves, and in hover if that is too little."""
    rise_m, from_m_s = request.rise_m, request.start.climb_m_s
    bend_m_s2 = request.vehicle.limits.vertical_acceleration_m_s2
    stretches = stretches_of(request, level)
    if altitude := steadiest_climb(stretches, rise_m, from_m_s, bend_m_s2):
        yield with_climb(level, altitude)
        if request.options.ground is not None:
            yield from kept_high(request, level)
        return
    hover_m_s = climb_in_steady_flight_m_s(request, request.wind.speed_m_s)
    for share in _first_shares(request) if hover_m_s else ():
        extra_s, lacking_m = 0.0, 0.0
        while lacking_m >= 0:
            extra_s += lacking_m / hover_m_s + SPARE_S
            before = Stretch(share * extra_s, hover_m_s)
            after = Stretch((1 - share) * extra_s, hover_m_s)
            whole = [one for one in (before, *stretches, after) if one.time_s]
            lacking_m = rise_m - highest_climb(whole, from_m_s, bend_m_s2).rise_m
        if altitude := steadiest_climb(whole, rise_m, from_m_s, bend_m_s2):
            yield with_climb(_with_hovers(request, level, share, extra_s), altitude)


def along_the_line(request: LegRequest, line: list[Piece]) -> list[Piece]:
    """Return a straight line that climbs in step with its progress."""
    gradient = request.rise_m / request.length_m

    def climb(speed: Cubic) -> Cubic:
        return gradient * speed[0], gradient * speed[1], gradient * speed[2], gradient * speed[3]

    return [
        piece._replace(climb_m_s=climb(piece.speed_m_s)) if piece.frame is Frame.GROUND else piece
        for piece in line
    ]


def steadiest(rise_m: float, limits: Limits, climb_m_s: float, time_s: float) -> Curve:
    """Return the change of height with the lowest rate that is done within a time, if any is."""
    best = hover.altitude_change(rise_m, limits, climb_m_s)
    if not best or duration_s(best) > time_s:
        return best
    bend_m_s2 = limits.vertical_acceleration_m_s2
    # The rate goes from its start to a steady one, and from there to zero. Seen from the side of
    # the change, the height that this gains is linear in that rate below the start's, and
    # quadratic above.
    sign = math.copysign(1.0, rise_m - resting_level(0.0, climb_m_s, bend_m_s2))
    change_m, first_m_s = sign * rise_m, sign * climb_m_s
    stopping_m, steady_s = first_m_s**2 / (2 * bend_m_s2), time_s - first_m_s / bend_m_s2
    rate_m_s = (change_m - stopping_m) / (steady_s + TINY)
    if first_m_s <= 0 or rate_m_s > first_m_s:
        reach_m_s = bend_m_s2 * time_s + first_m_s
        square_m2_s2 = bend_m_s2 * (change_m + stopping_m)
        root_m_s = math.sqrt(max(reach_m_s**2 - 4 * square_m2_s2, 0.0))
        rate_m_s = 2 * square_m2_s2 / (reach_m_s + root_m_s + TINY)
    if rate_m_s <= 0:
        return best
    rate_m_s = min(EARLY_FACTOR * rate_m_s + 1e-9, abs(slope(best[-1][1], 0.0)))
    return s_curve(0.0, rise_m, rate_m_s, bend_m_s2, climb_m_s)
