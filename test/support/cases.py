"""Seeded random legs, from hover and from states in flight. The stress benchmark draws them too."""

import cmath
import math
import random

from hover_traversal_planner import FlightMode, State, Waypoint, Wind


def random_case(seed, vehicle):
    """Return the start, the goal, the wind and the options of a leg."""
    draw = random.Random(seed)
    limits = vehicle.limits
    course_deg = draw.uniform(0, 360)
    length_m = draw.choice([10 ** draw.uniform(1.3, 3.5)] * 4 + [10 ** draw.uniform(-3.5, 1.3)])
    off_tailwind_deg = draw.choice([draw.uniform(-180, 180)] * 3 + [draw.gauss(0, 8), 0, 180])
    wind_m_s = draw.choice([draw.uniform(0, limits.hover_wind_m_s)] * 6 + [0, draw.uniform(0, 0.3)])
    wind = Wind.from_compass(wind_m_s, course_deg + 180 + off_tailwind_deg)
    offset = cmath.rect(length_m, math.radians(course_deg))
    rise_m = draw.choice([0, 0, draw.gauss(0, 40)])
    goal = Waypoint(30 + offset.real, offset.imag - 70, 40 + rise_m)
    options = draw.choice([{}] * 7 + [{"corridor_m": draw.choice([0, 0.5, 3, 10, 100])}])
    schedule = vehicle.schedule()
    if seed % 2:
        heading_rad = draw.uniform(0, math.tau)
        return (
            State.hovering(Waypoint(30, -70, 40), wind, schedule, heading_rad),
            goal,
            wind,
            options,
        )

    speed_m_s = draw.uniform(0, schedule.top_m_s)
    turn_rad_s = limits.turn_rate_rad_s(speed_m_s)
    if speed_m_s > schedule.rotor_top_m_s:
        turn_rad_s = min(turn_rad_s, schedule.wing_turn_rate_rad_s(speed_m_s))
    turn_rad_s *= draw.choice([0, draw.uniform(-1, 1)])
    # No more than can die away before the airspeed leaves its range.
    up_m_s2, down_m_s2 = (
        min(limit_m_s2, math.sqrt(2 * limits.jerk_m_s3 * room_m_s))
        for limit_m_s2, room_m_s in (
            (limits.acceleration_m_s2, schedule.top_m_s - speed_m_s),
            (limits.deceleration_m_s2, speed_m_s),
        )
    )
    start = State(
        *(30, -70, 40, speed_m_s, draw.uniform(0, math.tau)),
        schedule.next_mode(draw.choice(list(FlightMode)), speed_m_s, turn_rad_s),
        draw.choice([0, draw.uniform(-down_m_s2, up_m_s2)]),
        turn_rad_s,
        draw.choice([0, draw.uniform(-limits.descent_m_s, limits.climb_m_s)]),
    )
    return start, goal, wind, options
