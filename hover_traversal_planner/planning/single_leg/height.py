"""A change of height, laid over a level plan."""

from collections.abc import Iterator

from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.numerics import Cubic, slope
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import Curve, duration_s, s_curve, with_climb
from hover_traversal_planner.planning.leg import LegRequest

HALVINGS = 14
"""Of the range of climb rates, which finds the lowest to better than a millimetre a second."""


def quickest(request: LegRequest) -> Curve:
    """Return the quickest way to the goal's height."""
    return hover.altitude_change(request.rise_m, request.vehicle.limits, request.start.climb_m_s)


def spread(request: LegRequest, level: list[Piece]) -> Iterator[list[Piece]]:
    """Yield ways to change height along a level plan, all of equal time, the best first.

    What fits into the leg's own time adds no time on the rotors. The rest is flown in hover, by
    preference so that the aircraft stays above the straight line.
    """
    altitude, level_s = quickest(request), duration_s(level)
    extra_s = duration_s(altitude) - level_s
    if not altitude:
        yield level
    elif extra_s <= 0:
        limits, climb_m_s = request.vehicle.limits, request.start.climb_m_s
        yield with_climb(level, steadiest(request.rise_m, limits, climb_m_s, level_s))
    else:
        start, wind = request.start, request.wind
        phase = Phase.CLIMB if request.rise_m > 0 else Phase.DESCEND
        heading_rad = hover.last_heading_rad(level, start.heading_rad, wind)
        first_shares = (1.0, 0.75, 0.5) if request.rise_m > 0 else (0.0, 0.25, 0.5)
        for share in first_shares if start.is_hover(wind) else (0.0,):
            before = hover.hold(start.airspeed_m_s, start.heading_rad, share * extra_s, phase)
            after = hover.hold(wind.speed_m_s, heading_rad, (1 - share) * extra_s, phase)
            yield with_climb(before + level + after, altitude)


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
    low_m_s, high_m_s = 0.0, abs(slope(best[-1][1], 0.0))
    for _ in range(HALVINGS):
        rate_m_s = (low_m_s + high_m_s) / 2
        curve = s_curve(0.0, rise_m, rate_m_s, bend_m_s2, climb_m_s)
        if duration_s(curve) <= time_s:
            best, high_m_s = curve, rate_m_s
        else:
            low_m_s = rate_m_s
    return best
