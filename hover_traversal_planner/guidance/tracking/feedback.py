"""Feedback: how fast to move along the plan, and what to add to it to stay on it."""

import cmath
import math

from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.guidance.tracking.limiter import VELOCITY_SLEW_M_S2
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import capped, clamp
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample

ROTOR_GAIN_1_S = 0.8
"""Velocity for each metre of error. It is well below an autopilot's own velocity loop."""
WING_GAIN_1_S = 0.45
"""Lower on the wing, where the aircraft must roll before it can move sideways."""
HEIGHT_GAIN_1_S = 0.8
"""Climb rate for each metre of error."""
MOST_CORRECTION_M_S = 2.5
"""A large error is closed at this speed, so that feedback never outweighs the plan."""
UNANSWERED_HEIGHT_M = 2.0
"""An error in height that calls for the fastest descent of a usual profile."""
CATCH_UP_S = 0.4
"""The plan's clock closes a gap along the path over this time."""
FASTEST_RATE = 3.0
"""The most that the plan's clock runs ahead of real time to do so."""
ANSWER_S = 0.5
"""About how long an aircraft takes to answer a change of setpoint."""
LAG_M = (1.5, 6.0)
"""On the rotors, the plan slows for an aircraft that lags by the first, and waits at the second."""
HEADING_STEERS_M_S = (0.8, 2.5)
"""Over these airspeeds the heading takes over from a sideways push of the rotors."""


def progress_rate(planned: Sample, motion: Motion) -> float:
    """Return the seconds of plan to fly in a second."""
    speed_m_s = math.hypot(abs(planned.velocity_ne_m_s), planned.climb_m_s)
    if speed_m_s < 1e-3:
        return 1.0
    along = planned.velocity_ne_m_s.conjugate() / speed_m_s
    ahead_m = ((motion.position_ne_m - planned.position_ne_m) * along).real
    excess_m_s = max(((motion.velocity_ne_m_s - planned.velocity_ne_m_s) * along).real, 0.0)
    if planned.mode is FlightMode.PLANE:
        # The wing holds its airspeed, so the plan goes along with the aircraft.
        # One that is faster than planned needs more room to brake, so the plan runs ahead of it.
        lead_m = excess_m_s * (excess_m_s / (2 * VELOCITY_SLEW_M_S2) + ANSWER_S)
        made_good_m_s = (motion.velocity_ne_m_s * along).real + (ahead_m + lead_m) / CATCH_UP_S
        return clamp(
            made_good_m_s * speed_m_s / abs(planned.velocity_ne_m_s) ** 2, 0.0, FASTEST_RATE
        )
    ahead_m += excess_m_s * 3 * ANSWER_S
    ahead_m += (motion.altitude_m - planned.altitude_m) * planned.climb_m_s / speed_m_s
    if ahead_m > LAG_M[1] and planned.phase is not Phase.DECELERATE:
        return min(ahead_m / LAG_M[1], FASTEST_RATE)  # An autopilot's own transition can be brisk.
    return clamp((LAG_M[1] + ahead_m) / (LAG_M[1] - LAG_M[0]), 0.0, 1.0)


def rate_made_good(planned: Sample, motion: Motion) -> float:
    """Return the same for an aircraft that is held back on purpose: the plan stays with it."""
    squared_m2_s2 = abs(planned.velocity_ne_m_s) ** 2 + planned.climb_m_s**2
    if squared_m2_s2 < 1e-6:
        return 1.0
    level_ne_m_s = (
        motion.velocity_ne_m_s + (motion.position_ne_m - planned.position_ne_m) / CATCH_UP_S
    )
    up_m_s = motion.climb_m_s + (motion.altitude_m - planned.altitude_m) / CATCH_UP_S
    along_m2_s2 = (
        level_ne_m_s * planned.velocity_ne_m_s.conjugate()
    ).real + up_m_s * planned.climb_m_s
    return clamp(
        along_m2_s2 / squared_m2_s2, 0.0, FASTEST_RATE if planned.mode is FlightMode.PLANE else 1.0
    )


def corrected(planned: Sample, motion: Motion | None, wind_ne_m_s: complex) -> Sample:
    """Return the motion that leads back to the plan, in a wind that may not be the plan's."""
    velocity_ne_m_s, climb_m_s = planned.velocity_ne_m_s, planned.climb_m_s
    on_wing = planned.mode is FlightMode.PLANE and abs(velocity_ne_m_s) > 1e-3
    if motion is not None:
        error_ne_m = planned.position_ne_m - motion.position_ne_m
        gain_1_s = WING_GAIN_1_S if on_wing else ROTOR_GAIN_1_S
        velocity_ne_m_s += capped(gain_1_s * error_ne_m, MOST_CORRECTION_M_S)
        climb_m_s += HEIGHT_GAIN_1_S * (planned.altitude_m - motion.altitude_m)
    air_ne_m_s = velocity_ne_m_s - wind_ne_m_s
    if on_wing:
        along = planned.velocity_ne_m_s / abs(planned.velocity_ne_m_s)
        airspeed_m_s = planned.airspeed_m_s
        crab_rad = math.asin(clamp((air_ne_m_s / along).imag / airspeed_m_s, -0.95, 0.95))
        heading_rad = cmath.phase(along) + crab_rad
        velocity_ne_m_s = cmath.rect(airspeed_m_s, heading_rad) + wind_ne_m_s
    else:
        slow_m_s, fast_m_s = HEADING_STEERS_M_S
        steers = clamp((planned.airspeed_m_s - slow_m_s) / (fast_m_s - slow_m_s), 0.0, 1.0)
        air_m_s = air_ne_m_s * cmath.rect(1.0, -planned.heading_rad)
        swing_rad = steers * math.atan2(air_m_s.imag, max(air_m_s.real, fast_m_s))
        heading_rad = planned.heading_rad + swing_rad
        airspeed_m_s = max((air_m_s * cmath.rect(1.0, -swing_rad)).real, 0.0)
    return planned._replace(
        velocity_ne_m_s=velocity_ne_m_s,
        climb_m_s=climb_m_s,
        airspeed_m_s=airspeed_m_s,
        heading_rad=heading_rad,
    )


def is_unanswered(planned: Sample, motion: Motion) -> bool:
    """Return whether the aircraft is so far off that the feedback asks for all that it may."""
    away_m = abs(planned.position_ne_m - motion.position_ne_m)
    return (
        away_m * ROTOR_GAIN_1_S >= MOST_CORRECTION_M_S
        or abs(planned.altitude_m - motion.altitude_m) > UNANSWERED_HEIGHT_M
    )
