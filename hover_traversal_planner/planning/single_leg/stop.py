"""The quickest safe stop, and the states from which one exists."""

import math
from dataclasses import replace

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import State
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import (
    Curve,
    combine,
    duration_s,
    resting_level,
    s_curve,
    steady,
    with_climb,
)
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg.family import (
    Shape,
    ends_of,
    manoeuvre_pieces,
    turn_limit_rad_s,
)
from hover_traversal_planner.planning.verify import SLACK, SPEED_SLACK_M_S

TIGHTEN_EVERY_M_S = 1.0
"""While braking, the turn is tightened each time the airspeed has fallen by about this much."""


def within_limits(request: LegRequest) -> State:
    """Return the start, with each rate cut back if it breaks a limit or must lead to that."""
    start, limits, schedule = request.start, request.vehicle.limits, request.schedule
    speed_m_s = start.airspeed_m_s
    if speed_m_s > schedule.top_m_s + SPEED_SLACK_M_S:
        raise UnflyableError(
            f"the airspeed of {speed_m_s:.4g} m/s at the start is above "
            f"the limit of {schedule.top_m_s:g} m/s"
        )
    # An acceleration takes time to die away, and the airspeed must stay in range until it has.
    up_m_s2 = math.sqrt(2 * limits.jerk_m_s3 * max(schedule.top_m_s - speed_m_s, 0.0))
    down_m_s2 = math.sqrt(2 * limits.jerk_m_s3 * speed_m_s)
    turn_rad_s = turn_limit_rad_s(request, speed_m_s, speed_m_s)
    bounds = {
        "acceleration_m_s2": (
            -min(limits.deceleration_m_s2, down_m_s2),
            min(limits.acceleration_m_s2, up_m_s2),
        ),
        "heading_rate_rad_s": (-turn_rad_s, turn_rad_s),
        "climb_m_s": (-limits.descent_m_s, limits.climb_m_s),
    }
    slack = (1 + SLACK) / 2
    cut = {
        name: min(max(getattr(start, name), low), high)
        for name, (low, high) in bounds.items()
        if not low * slack - 1e-6 <= getattr(start, name) <= high * slack + 1e-6
    }
    return replace(start, **cut) if cut else start  # type: ignore[arg-type]


def straight_to(request: LegRequest, airspeed_m_s: float) -> list[Piece]:
    """Return the way to level flight at an airspeed, with no more turn than is under way."""
    start, limits = request.start, request.vehicle.limits
    heading_rad = resting_level(
        start.heading_rad, start.heading_rate_rad_s, limits.heading_acceleration_rad_s2
    )
    pieces = manoeuvre_pieces(request, ends_of(request)[0], Shape(), airspeed_m_s, heading_rad)
    altitude = _levelling_off(request)
    if (wait_s := duration_s(altitude) - duration_s(pieces)) > 0:
        pieces += combine(
            steady(airspeed_m_s), steady(heading_rad), wait_s, Phase.CRUISE, Frame.AIR
        )
    if airspeed_m_s < start.airspeed_m_s:
        pieces = [piece._replace(phase=Phase.DECELERATE) for piece in pieces]
    return with_climb(pieces, altitude)


def _levelling_off(request: LegRequest) -> Curve:
    climb_m_s, limits = request.start.climb_m_s, request.vehicle.limits
    rise_m = resting_level(0.0, climb_m_s, limits.vertical_acceleration_m_s2)
    return hover.altitude_change(rise_m, limits, climb_m_s)


def quickest_stop(request: LegRequest) -> list[Piece]:
    """Return the braking to a hover, wherever that is. The request's goal plays no part.

    An autopilot flies its transition straight, so there the turn into the wind waits for its end.
    """
    start, wind, limits = request.start, request.wind, request.vehicle.limits
    bend_rad_s2 = limits.heading_acceleration_rad_s2
    goal_rad = straight_rad = resting_level(
        start.heading_rad, start.heading_rate_rad_s, bend_rad_s2
    )
    if not wind.is_calm:
        goal_rad += shortest_turn_rad(goal_rad, wind.from_rad)
    turns_below_m_s = max(request.schedule.transition_from_m_s, wind.speed_m_s + SPEED_SLACK_M_S)
    altitude = _levelling_off(request)
    speed_m_s, heading_rad = start.airspeed_m_s, start.heading_rad
    acceleration_m_s2, turn_rad_s = start.acceleration_m_s2, start.heading_rate_rad_s
    pieces: list[Piece] = []
    while True:
        fastest_m_s = max(
            speed_m_s, resting_level(speed_m_s, acceleration_m_s2, limits.jerk_m_s3), wind.speed_m_s
        )
        limit_rad_s = turn_limit_rad_s(request, 0.0, fastest_m_s)
        speed = hover.speed_change(speed_m_s, wind.speed_m_s, limits, acceleration_m_s2)
        may_turn = fastest_m_s <= turns_below_m_s
        aim_rad = goal_rad if may_turn else straight_rad
        turn = s_curve(heading_rad, aim_rad, limit_rad_s, bend_rad_s2, turn_rad_s)
        time_s = max(duration_s(speed), duration_s(turn), duration_s(altitude) - duration_s(pieces))
        step_s = TIGHTEN_EVERY_M_S / limits.deceleration_m_s2
        is_last = may_turn and (
            limit_rad_s == limits.heading_rate_rad_s or duration_s(speed) <= step_s
        )
        speed, turn = speed + steady(wind.speed_m_s), turn + steady(aim_rad)
        pieces += combine(speed, turn, time_s if is_last else step_s, Phase.DECELERATE, Frame.AIR)
        if is_last:
            return with_climb(pieces, altitude)
        speed_m_s, heading_rad, acceleration_m_s2, turn_rad_s = pieces[-1].air_motion(
            pieces[-1].duration_s, 0j
        )
