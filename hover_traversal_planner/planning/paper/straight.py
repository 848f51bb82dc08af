"""A straight line in wind: Algorithms 1 and 2, and when they succeed."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from hover_traversal_planner.model.limits import Limits
from hover_traversal_planner.model.modes import ModeSchedule
from hover_traversal_planner.model.piece import PolarMotion, through_air
from hover_traversal_planner.model.wind_triangle import ground_speed_m_s
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.paper.splines import (
    Traversal,
    highest_speed_m_s,
    spline_progress,
    spline_rate,
    spline_value,
)

_EVEN_PROGRESS = np.linspace(0.0, 1.0, 201)
_EVEN_SWING = np.linspace(0.0, 1.0, 101)


def cruise_airspeed_m_s(request: LegRequest) -> float:
    """Return the airspeed that the paper aims for: the user's, or the best of calm air."""
    options = request.options
    return options.cruise_airspeed_m_s or request.vehicle.best_cruise_m_s(options.modes)


def airspeed_of(request: LegRequest, speed_m_s: float, course_rad: float) -> float:
    """Return the airspeed of a steady velocity over the ground."""
    return abs(cmath.rect(speed_m_s, course_rad) - request.wind.velocity_ne_m_s)


def rate_excess(air: PolarMotion, limits: Limits, schedule: ModeSchedule) -> tuple[float, float]:
    """Return the peak turn rate and the peak acceleration, each over its limit."""
    speed_m_s = np.maximum(air.speed_m_s, 1e-12)
    turn_limit = np.minimum(limits.heading_rate_rad_s, limits.lateral_acceleration_m_s2 / speed_m_s)
    # Beyond Hybrid's range there is no choice but for the wing to carry the turn.
    turn_limit = np.where(
        speed_m_s > schedule.rotor_top_m_s,
        np.minimum(turn_limit, schedule.wing_turn_rate_rad_s(speed_m_s) + 1e-12),
        turn_limit,
    )
    return (
        float(np.max(abs(air.turn_rate_rad_s) / turn_limit)),
        max(
            float(air.acceleration_m_s2.max()) / limits.acceleration_m_s2,
            -float(air.acceleration_m_s2.min()) / limits.deceleration_m_s2,
        ),
    )


def hardest_ramp_m_s2(request: LegRequest, speed_m_s: float, rising: bool) -> float:
    """Return the highest peak ground acceleration at which a straight ramp keeps every limit.

    Every rate along a ramp is proportional to that peak, so one evaluation settles it.
    """
    tailwind_m_s, crosswind_m_s = request.wind.components_m_s(request.course_rad)
    if abs(crosswind_m_s) < 1e-9 and 0 < tailwind_m_s <= speed_m_s + 1e-6:
        return 0.0  # The airspeed passes through zero, where the heading flips at one instant.
    # The heading can swing within a moment, so the samples are even in heading as well as in time.
    first, last = (math.atan2(s - tailwind_m_s, abs(crosswind_m_s)) for s in (0.0, speed_m_s))
    swing_m_s = tailwind_m_s + abs(crosswind_m_s) * np.tan(first + (last - first) * _EVEN_SWING)
    progress = np.concatenate([_EVEN_PROGRESS, spline_progress(swing_m_s / speed_m_s)])
    ramp = PolarMotion.straight(
        speed_m_s * spline_value(progress), (1 if rising else -1) * spline_rate(progress)
    )
    air = through_air(ramp, complex(tailwind_m_s, crosswind_m_s))
    return 1 / max(rate_excess(air, request.vehicle.limits, request.schedule))


def ramp_acceleration_m_s2(
    request: LegRequest, speed_m_s: float, rising: bool
) -> tuple[float, bool]:
    """Algorithm 2: return the ramp's peak ground acceleration, and whether it keeps the limits."""
    settings = request.options.paper
    hardest_m_s2 = hardest_ramp_m_s2(request, speed_m_s, rising)
    tries = settings.steps_down(settings.first_acceleration_m_s2, settings.acceleration_floor_m_s2)
    for peak_m_s2 in tries:
        if peak_m_s2 <= hardest_m_s2:
            return peak_m_s2, True
    return peak_m_s2, False


def straight_traversal(request: LegRequest) -> Traversal | None:
    """Algorithm 1: return the straight traversal, or None where it is not feasible."""
    for speed_m_s in _cruise_speeds_m_s(request, request.options.paper.min_ground_speed_m_s):
        up_m_s2, can_speed_up = ramp_acceleration_m_s2(request, speed_m_s, rising=True)
        down_m_s2, can_slow = ramp_acceleration_m_s2(request, speed_m_s, rising=False)
        traversal = Traversal(speed_m_s, up_m_s2, down_m_s2)
        if traversal.cruise_length_m(request.length_m) >= 0:
            return traversal if can_speed_up and can_slow else None
    return None


def slow_traversal(request: LegRequest) -> Traversal:
    """Return the quickest straight traversal with no floor on speed or acceleration.

    One always exists: well below the wind speed, the nose stays near the wind.
    """
    first_m_s2 = request.options.paper.first_acceleration_m_s2
    best, least_s = Traversal(0.0, 0.0, 0.0), math.inf
    for speed_m_s in _cruise_speeds_m_s(request, 0.0):
        if request.length_m / speed_m_s > least_s:
            break
        up_m_s2, down_m_s2 = (
            min(first_m_s2, hardest_ramp_m_s2(request, speed_m_s, rising))
            for rising in (True, False)
        )
        if min(up_m_s2, down_m_s2) > 0:
            traversal = Traversal(speed_m_s, up_m_s2, down_m_s2)
            cruise_m = traversal.cruise_length_m(request.length_m)
            time_s = (2 * request.length_m - cruise_m) / speed_m_s
            if cruise_m >= 0 and time_s < least_s:
                best, least_s = traversal, time_s
    return best


def _cruise_speeds_m_s(request: LegRequest, floor_m_s: float) -> Iterator[float]:
    """Yield ever lower cruise ground speeds, leaving out those that no ramp could reach."""
    settings, course_rad = request.options.paper, request.course_rad
    first_m_s = ground_speed_m_s(cruise_airspeed_m_s(request), course_rad, request.wind)
    peak_m_s2 = settings.first_acceleration_m_s2
    reachable_m_s = highest_speed_m_s(request.length_m, peak_m_s2, peak_m_s2)
    for speed_m_s in settings.steps_down(first_m_s, floor_m_s):
        airspeed_m_s = airspeed_of(request, speed_m_s, course_rad)
        if speed_m_s <= reachable_m_s and request.schedule.may_cruise_at(airspeed_m_s):
            yield speed_m_s
