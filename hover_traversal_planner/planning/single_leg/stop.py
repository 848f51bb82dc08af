"""The quickest safe stop, and the states from which one exists."""

import math
from dataclasses import replace

from hover_traversal_planner.model.errors import LimitError, UnflyableError
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import SLOWEST_TURN_RAD_S, WING_TURN_SHARE, FlightMode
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
    carried_turn_rad_s,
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
        if speed_m_s <= request.vehicle.schedule(request.options.modes).top_m_s:
            raise LimitError(
                f"the airspeed of {speed_m_s:.4g} m/s at the start is above the "
                f"{schedule.top_m_s:.4g} m/s that the power limit of {schedule.power_w:g} W allows"
            )
        raise UnflyableError(
            f"the airspeed of {speed_m_s:.4g} m/s at the start is above "
            f"the limit of {schedule.top_m_s:g} m/s"
        )
    # An acceleration takes time to die away, and the airspeed must stay in range until it has.
    up_m_s2 = math.sqrt(2 * limits.jerk_m_s3 * max(schedule.top_m_s - speed_m_s, 0.0))
    down_m_s2 = math.sqrt(2 * limits.jerk_m_s3 * speed_m_s)
    turn_rad_s = carried_turn_rad_s(request, speed_m_s, speed_m_s)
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
    start = replace(start, **cut) if cut else start  # type: ignore[arg-type]
    return _within_power(request, start) if request.envelope.is_limited else start


def _within_power(request: LegRequest, start: State) -> State:
    """Return a start without its rates, if they take more than the power limit."""
    rates = start.acceleration_m_s2, start.heading_rate_rad_s, start.climb_m_s
    power_w = request.vehicle.power_w(start.mode, start.airspeed_m_s, *rates)
    if power_w <= request.options.power_limit_w(request.vehicle):
        return start
    climb_m_s = min(start.climb_m_s, 0.0)
    return replace(start, acceleration_m_s2=0.0, heading_rate_rad_s=0.0, climb_m_s=climb_m_s)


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


def quickest_stop(request: LegRequest, swerve_rad: float = 0.0) -> list[Piece]:
    """Return the braking to a hover, wherever that is. The request's goal plays no part.

    The aircraft turns into the wind by the way that is nearest to a swerve. In calm air it turns
    by the swerve itself. An autopilot flies its transition straight, so there the turn waits for
    the end of that.
    """
    start, wind, limits = request.start, request.wind, request.vehicle.limits
    bend_rad_s2, ramps = limits.heading_acceleration_rad_s2, request.envelope.turning
    straight_rad = resting_level(start.heading_rad, start.heading_rate_rad_s, bend_rad_s2)
    goal_rad = straight_rad + swerve_rad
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
        speed = ramps.curve(speed_m_s, wind.speed_m_s, acceleration_m_s2)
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


def swerve(request: LegRequest, turn_rad: float) -> list[Piece]:
    """Return the tightest level turn through an angle, with the least change of airspeed.

    A wing that slows down cannot turn hard, so next to a fence a stop may have to begin with this.
    """
    start, limits, schedule = request.start, request.vehicle.limits, request.schedule
    resting_m_s = resting_level(start.airspeed_m_s, start.acceleration_m_s2, limits.jerk_m_s3)
    speed_m_s = min(max(resting_m_s, 0.0), schedule.top_m_s)
    shape = Shape()
    if start.mode is FlightMode.PLANE and schedule.transition_from_m_s < math.inf:
        carried_rad_s = schedule.wing_turn_rate_rad_s(min(speed_m_s, start.airspeed_m_s))
        shape = Shape(turn_rate_rad_s=WING_TURN_SHARE * float(carried_rad_s) + SLOWEST_TURN_RAD_S)
    heading_rad = turn_rad + resting_level(
        start.heading_rad, start.heading_rate_rad_s, limits.heading_acceleration_rad_s2
    )
    pieces = manoeuvre_pieces(request, ends_of(request)[0], shape, speed_m_s, heading_rad)
    altitude = _levelling_off(request)
    if (wait_s := duration_s(altitude) - duration_s(pieces)) > 0:
        pieces += combine(steady(speed_m_s), steady(heading_rad), wait_s, Phase.CRUISE, Frame.AIR)
    phase = Phase.CRUISE if start.mode is FlightMode.PLANE else Phase.DECELERATE
    return with_climb([piece._replace(phase=phase) for piece in pieces], altitude)
