"""The straight line over the ground: the plan that always exists, and that needs no corridor."""

import cmath
import math
from typing import NamedTuple

from hover_traversal_planner.model.numerics import constant, mirrored
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.wind_triangle import ground_speed_m_s, headway_m_s
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg.costs import Costs
from hover_traversal_planner.planning.single_leg.family import LevelMotion
from hover_traversal_planner.planning.single_leg.line_ramps import (
    LEAST_SLANT_RAD,
    LineRamp,
    quickest_ramp,
)

SLOWER = 0.8
"""Each cruise that is tried, over the one before. The energy is flat around its least."""
JUST_FITTING_SHARE, LEAST_SLOWER = 0.98, 0.95
"""Where the ramps do not fit, the next try is just below the speed at which they should. It is
at least this much slower, so that the tries come to an end."""
STEERABLE_SHARE = 1 / 8
"""Of the ground speed. At less airspeed, the slant's step in course is a large one in heading."""
LONG_CRUISE_SHARE = 0.1
"""Of the leg. A longer cruise takes back what the slant has added. On a shorter one that is too
little to matter."""


class LineCaps(NamedTuple):
    """Bounds on the motion along the line, besides the vehicle's."""

    speed_m_s: float = math.inf
    acceleration_m_s2: float = math.inf
    energy_j: float = math.inf
    """Of a plan that is already known. A line that costs more need not be the cheapest."""


class _LinePlan(NamedTuple):
    energy_j: float
    speed_m_s: float
    up: LineRamp
    down: LineRamp


def straight_line(request: LegRequest, costs: Costs, caps: LineCaps) -> LevelMotion:
    """Return the line from a hover. In calm air the nose must already point along it."""
    course_rad = ramp_course_rad = request.course_rad
    tailwind_m_s, crosswind_m_s = request.wind.components_m_s(course_rad)
    if tailwind_m_s > 0 and abs(crosswind_m_s) < LEAST_SLANT_RAD * tailwind_m_s:
        ramp_course_rad -= math.copysign(LEAST_SLANT_RAD, crosswind_m_s)
    _, speed_m_s, up, down = _cheapest(request, costs, caps, ramp_course_rad)

    gap_ne_m = request.offset_ne_m - cmath.rect(up.length_m + down.length_m, ramp_course_rad)
    cruise_m = (gap_ne_m * cmath.rect(1.0, -course_rad)).real
    course = constant(ramp_course_rad)
    is_long = cruise_m > LONG_CRUISE_SHARE * request.length_m
    aim = constant(cmath.phase(gap_ne_m)) if is_long else course
    departure = [
        Piece(time_s, Phase.ACCELERATE, Frame.GROUND, tuple(cubic), course)
        for time_s, cubic in zip(up.times_s.tolist(), up.cubics.T.tolist(), strict=True)
    ]
    cruise = Piece(cruise_m / speed_m_s, Phase.CRUISE, Frame.GROUND, constant(speed_m_s), aim)
    arrival = [
        Piece(time_s, Phase.DECELERATE, Frame.GROUND, mirrored(cubic, time_s), course)
        for time_s, cubic in zip(down.times_s.tolist(), down.cubics.T.tolist(), strict=True)
    ]
    airspeed_m_s = abs(speed_m_s - request.wind.on_course_m_s(ramp_course_rad))
    return LevelMotion([*departure, cruise, *reversed(arrival)], airspeed_m_s)


def _cheapest(
    request: LegRequest, costs: Costs, caps: LineCaps, ramp_course_rad: float
) -> _LinePlan:
    """Try ever slower cruises, until none that is slower can cost less than the best so far."""
    limits, length_m = request.vehicle.limits, request.length_m
    wind_m_s = request.wind.on_course_m_s(ramp_course_rad)
    is_slanted = ramp_course_rad != request.course_rad

    def least_j(speed_m_s: float) -> float:
        """Return a bound on the energy at this speed, and at any slower one."""
        least_w = costs.rotor_w.min()
        if max(abs(wind_m_s), abs(speed_m_s - wind_m_s)) >= request.schedule.plane_to_hybrid_m_s:
            least_w = min(least_w, costs.wing_w.min())
        return float(least_w) * length_m / speed_m_s

    speed_m_s = min(_best_cruise_m_s(request, costs), caps.speed_m_s)
    best: _LinePlan | None = None
    while best is None or least_j(speed_m_s) < min(best.energy_j, caps.energy_j):
        airspeed_m_s, step = abs(speed_m_s - wind_m_s), SLOWER
        is_steerable = not is_slanted or airspeed_m_s > STEERABLE_SHARE * speed_m_s
        if not is_steerable or not request.schedule.may_cruise_at(airspeed_m_s):
            speed_m_s *= step
            continue
        up = down = quickest_ramp(request, wind_m_s, speed_m_s, False, caps.acceleration_m_s2)
        if limits.acceleration_m_s2 != limits.deceleration_m_s2 or request.envelope.is_limited:
            down = quickest_ramp(request, wind_m_s, speed_m_s, True, caps.acceleration_m_s2)
        ramps_m = up.length_m + down.length_m
        # A ramp that outruns a tailwind must turn the nose round, so the energy has a step there.
        outruns_tailwind = 0 < wind_m_s.real <= speed_m_s
        if ramps_m <= length_m:
            energy_j = costs.steady_w(airspeed_m_s) * (length_m - ramps_m) / speed_m_s
            for ramp in (up, down):
                energy_j += costs.steady_w(abs(ramp.cubics[0] - wind_m_s)).dot(ramp.times_s)
            if best is None or energy_j < best.energy_j:
                best = _LinePlan(energy_j, speed_m_s, up, down)
            elif not outruns_tailwind:
                break
        elif not outruns_tailwind:
            step = min(JUST_FITTING_SHARE * math.sqrt(length_m / ramps_m), LEAST_SLOWER)
        speed_m_s *= step
    return best


def _best_cruise_m_s(request: LegRequest, costs: Costs) -> float:
    """Return the ground speed of least energy per metre. Raises if nothing makes headway."""
    wind, course_rad = request.wind, request.course_rad
    if fixed_m_s := request.options.cruise_airspeed_m_s:
        return ground_speed_m_s(fixed_m_s, course_rad, wind)
    airspeeds_m_s = costs.cruise_speeds_m_s.ravel()
    speeds_m_s = headway_m_s(airspeeds_m_s, wind.on_course_m_s(course_rad))
    best = (speeds_m_s / costs.cruise_w.ravel()).argmax()
    airspeed_m_s = airspeeds_m_s[best if speeds_m_s[best] > 0 else -1]
    return ground_speed_m_s(float(airspeed_m_s), course_rad, wind)
