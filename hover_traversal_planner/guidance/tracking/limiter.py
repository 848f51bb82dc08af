"""The last step before a setpoint leaves: whatever is wanted, no jump and no broken limit."""

import math

from hover_traversal_planner.model.frames import compass_rad, shortest_turn_rad
from hover_traversal_planner.model.modes import ROUNDING_M_S, FlightMode, ModeSchedule
from hover_traversal_planner.model.numerics import capped, clamp
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.verify import SLACK

POSITION_SLEW_M_S = 3.0
"""On top of the velocity. A larger gap, as after a jump in odometry, closes in `CLOSE_GAP_S`."""
CLOSE_GAP_S = 5.0
"""A setpoint that is far from where it should be closes the gap over this time."""
VELOCITY_SLEW_M_S2 = 2.0
"""On top of the planned acceleration."""


def limited(
    wanted: Sample, last: Sample, step_s: float, vehicle: Vehicle, schedule: ModeSchedule
) -> Sample:
    """Return the setpoint nearest to the one wanted. A verified plan passes unchanged."""
    limits, mode = vehicle.limits, wanted.mode
    top_m_s = schedule.top_m_s if mode is FlightMode.PLANE else schedule.rotor_top_m_s
    airspeed_m_s, acceleration_m_s2 = _slewed(
        last.airspeed_m_s,
        min(wanted.airspeed_m_s, top_m_s) - last.airspeed_m_s,
        wanted.acceleration_m_s2 if wanted.airspeed_m_s <= top_m_s else 0.0,
        (-limits.deceleration_m_s2, limits.acceleration_m_s2),
        step_s,
    )
    if mode is FlightMode.PLANE and airspeed_m_s < schedule.plane_to_hybrid_m_s - 0.01:
        mode = FlightMode.HYBRID
    elif airspeed_m_s > schedule.rotor_top_m_s + 0.01 and last.mode is FlightMode.PLANE:
        mode = FlightMode.PLANE
    elif (
        mode is FlightMode.QUAD
        and airspeed_m_s > vehicle.power.quad.max_airspeed_m_s + ROUNDING_M_S
    ):
        mode = schedule.steady_mode(min(airspeed_m_s, schedule.plane_to_hybrid_m_s - 0.01))

    turn_rad_s = limits.turn_rate_rad_s((airspeed_m_s + last.airspeed_m_s) / 2)
    if mode is FlightMode.PLANE and last.mode is FlightMode.PLANE:
        carried_rad_s = schedule.wing_turn_rate_rad_s(max(airspeed_m_s, last.airspeed_m_s))
        turn_rad_s = min(turn_rad_s, float(carried_rad_s))
    heading_rad, heading_rate_rad_s = _slewed(
        last.heading_rad,
        shortest_turn_rad(last.heading_rad, wanted.heading_rad),
        wanted.heading_rate_rad_s,
        (-turn_rad_s, turn_rad_s),
        step_s,
    )
    climb_m_s, climb_acceleration_m_s2 = _slewed(
        last.climb_m_s,
        clamp(wanted.climb_m_s, -limits.descent_m_s, limits.climb_m_s) - last.climb_m_s,
        wanted.climb_acceleration_m_s2,
        (-limits.vertical_acceleration_m_s2, limits.vertical_acceleration_m_s2),
        step_s,
    )
    coasting_ne_m_s = (
        last.velocity_ne_m_s
        + step_s * (last.acceleration_ne_m_s2 + wanted.acceleration_ne_m_s2) / 2
    )
    velocity_ne_m_s = coasting_ne_m_s + capped(
        wanted.velocity_ne_m_s - coasting_ne_m_s, VELOCITY_SLEW_M_S2 * step_s
    )
    return wanted._replace(
        mode=mode,
        position_ne_m=_closed_on(last.position_ne_m, wanted.position_ne_m, velocity_ne_m_s, step_s),
        altitude_m=_closed_on(last.altitude_m, wanted.altitude_m, climb_m_s, step_s).real,
        velocity_ne_m_s=velocity_ne_m_s,
        climb_m_s=climb_m_s,
        climb_acceleration_m_s2=climb_acceleration_m_s2,
        airspeed_m_s=airspeed_m_s,
        acceleration_m_s2=acceleration_m_s2,
        heading_rad=compass_rad(heading_rad),
        heading_rate_rad_s=heading_rate_rad_s,
        power_w=wanted.power_w
        if mode is wanted.mode
        else float(
            vehicle.power_w(mode, airspeed_m_s, acceleration_m_s2, heading_rate_rad_s, climb_m_s)
        ),
    )


def _slewed(
    last: float, change: float, rate: float, bounds: tuple[float, float], step_s: float
) -> tuple[float, float]:
    """Return a value after as much of a change as its rate allows, and the rate to publish."""
    low, high = bounds
    allowed = clamp(change, SLACK * low * step_s, SLACK * high * step_s)
    # A step held back by a hair is only noise on the feedback, and not worth a rate at the limit.
    if abs(change - allowed) > 0.2 * high:
        rate = math.copysign(math.inf, change)
    return last + allowed, clamp(rate, low, high)


def _closed_on(last: complex, wanted: complex, velocity: complex, step_s: float) -> complex:
    gap = wanted - last
    return last + capped(gap, step_s * (abs(velocity) + POSITION_SLEW_M_S + abs(gap) / CLOSE_GAP_S))
