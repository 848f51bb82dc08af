"""What is flown without leaving the spot: holds, turns and changes of height."""

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.numerics import constant
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.curves import (
    Curve,
    combine,
    duration_s,
    resting_level,
    s_curve,
    steady,
    with_climb,
)
from hover_traversal_planner.planning.envelope import PowerEnvelope


def hold(airspeed_m_s: float, heading_rad: float, time_s: float, phase: Phase) -> list[Piece]:
    """Return a hover of some length."""
    return [Piece(time_s, phase, Frame.STATION, constant(airspeed_m_s), constant(heading_rad))]


def stay(airspeed_m_s: float, heading_rad: float, time_s: float, on_ground: bool) -> list[Piece]:
    """Return the hold at a waypoint, in hover or standing on the ground."""
    frame = Frame.PARKED if on_ground else Frame.STATION
    return [Piece(time_s, Phase.HOVER, frame, constant(airspeed_m_s), constant(heading_rad))]


def last_heading_rad(pieces: list[Piece], first_rad: float, wind: Wind) -> float:
    """Return the heading at the end of a motion, which may be no motion at all."""
    if not pieces:
        return first_rad
    last = pieces[-1]
    return float(last.air_motion(last.duration_s, wind.velocity_ne_m_s).direction_rad)


def turn(
    start: State, airspeed_m_s: float, heading_rad: float, limits: Limits, envelope: PowerEnvelope
) -> list[Piece]:
    """Return the quickest change, on the spot, to the airspeed and heading of another hover."""
    heading_rad = start.heading_rad + shortest_turn_rad(start.heading_rad, heading_rad)
    speed = envelope.turning.curve(start.airspeed_m_s, airspeed_m_s, start.acceleration_m_s2)
    fastest_m_s = max(start.airspeed_m_s, airspeed_m_s)
    direction = s_curve(
        start.heading_rad,
        heading_rad,
        min(limits.turn_rate_rad_s(fastest_m_s), float(envelope.turn_rad_s(0.0, fastest_m_s))),
        limits.heading_acceleration_rad_s2,
        start.heading_rate_rad_s,
    )
    time_s = max(duration_s(speed), duration_s(direction))
    return combine(
        speed + steady(airspeed_m_s),
        direction + steady(heading_rad),
        time_s,
        Phase.TURN,
        Frame.STATION,
    )


def change_height(
    airspeed_m_s: float, heading_rad: float, rise_m: float, limits: Limits
) -> list[Piece]:
    """Return the quickest vertical climb or descent."""
    altitude = altitude_change(rise_m, limits)
    phase = Phase.CLIMB if rise_m > 0 else Phase.DESCEND
    return with_climb(hold(airspeed_m_s, heading_rad, duration_s(altitude), phase), altitude)


def altitude_change(rise_m: float, limits: Limits, climb_m_s: float = 0.0) -> Curve:
    """Return the quickest change of altitude, measured from the present one."""
    bend_m_s2 = limits.vertical_acceleration_m_s2
    rising = rise_m > resting_level(0.0, climb_m_s, bend_m_s2)
    limit_m_s = limits.climb_m_s if rising else limits.descent_m_s
    return s_curve(0.0, rise_m, limit_m_s, bend_m_s2, climb_m_s)
