"""A leg with room to cruise on the wing, where the best shape is known and needs no search.

Time on the rotors is what costs. So the turn starts at once at the limit, and the ramp ends as
soon as the turn lets the wing take over.
"""

import math

import numpy as np

from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.modes import SLOWEST_TURN_RAD_S, WING_TURN_SHARE, FlightMode
from hover_traversal_planner.model.wind_triangle import along_course_m_s, crab_angle_rad
from hover_traversal_planner.planning.curves import s_curve_s
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg.costs import Costs
from hover_traversal_planner.planning.single_leg.family import (
    Candidate,
    End,
    Joined,
    Shape,
    ends_of,
    turn_limit_rad_s,
)

EITHER_WAY_RAD = math.radians(168)
"""Beyond this turn, going on round through a full circle may beat turning back."""
GENTLE_TURN_RAD = math.radians(30)
"""From a state in flight, a larger turn is left to the search."""
INSIDE_ROTOR_RANGE_M_S = 0.01
"""A turn on the rotors ends this far below their top speed, so that rounding leaves it on them."""
TURNED_AT_SHARES = (0.4, 0.6, 0.8)
"""Of the way to the wing's airspeed: where a turn may end that competes with the ramp for power."""


def speed_to_fly_m_s(request: LegRequest, costs: Costs) -> float | None:
    """Return the wing airspeed of least energy, ramps included. None if rotors are cheaper."""
    wind_m_s = request.wind.on_course_m_s(request.course_rad)
    speeds_m_s = np.maximum(along_course_m_s(costs.cruise_speeds_m_s, wind_m_s), 1e-9)
    on_rotors_j, per_metre_j = costs.cruise_w / speeds_m_s
    slowest_m_s, speeds_m_s = speeds_m_s[1, 0], speeds_m_s[1]
    # A ramp between hover and cruise covers half the ground that the cruise would in its time.
    ramps_m = (slowest_m_s * costs.wing_ramps_s + costs.wing_extra_s * speeds_m_s) / 2
    best = (costs.wing_ramps_j + per_metre_j * (request.length_m - ramps_m)).argmin()
    if on_rotors_j.min() < per_metre_j[best]:
        return None
    return float(costs.wing_speeds_m_s[best])


def direct_plans(request: LegRequest, costs: Costs) -> list[Joined]:
    """Return the plans of known shape, the cheapest first. None if a search may do better."""
    if not request.schedule.has_wing:
        return []
    airspeed_m_s = request.options.cruise_airspeed_m_s or speed_to_fly_m_s(request, costs)
    if airspeed_m_s is None or airspeed_m_s < request.schedule.wing_cruise_floor_m_s:
        return []
    course_rad, ends = request.course_rad, ends_of(request)
    tailwind_m_s, crosswind_m_s = request.wind.components_m_s(course_rad)
    crab_rad = crab_angle_rad(airspeed_m_s, crosswind_m_s)
    heading_rad = course_rad + crab_rad
    slope_m = -request.length_m / (1 + tailwind_m_s / (airspeed_m_s * math.cos(crab_rad)))
    out_rad, back_rad = (shortest_turn_rad(end.heading_rad, heading_rad) for end in ends)
    if request.wind.is_calm:
        back_rad = 0.0  # The arrival may end on any heading.
    from_hover = request.start.is_hover(request.wind)
    if not from_hover and abs(out_rad) > GENTLE_TURN_RAD:
        return []
    ways = (out_rad, back_rad), (out_rad, back_rad - math.copysign(math.tau, back_rad))
    plans = []
    for turns_rad in ways:
        (first, first_wait_s), (last, last_wait_s) = (
            best_shape(request, end, airspeed_m_s, abs(turn_rad))
            for end, turn_rad in zip(ends, turns_rad, strict=True)
        )
        shapes = first if from_hover else _gentle_shape(request, airspeed_m_s), last
        candidate = Candidate(shapes, turns_rad, (airspeed_m_s, heading_rad), True, slope_m)
        joined = candidate.close(request, ends)
        # Where turning takes long and the cruise is short, a drift on the rotors can win.
        if joined is not None and joined.cruise_s >= first_wait_s + last_wait_s:
            plans.append(joined)
        turn_rad = back_rad + joined.heading_rad - heading_rad if joined else back_rad
        if abs(turn_rad) < EITHER_WAY_RAD:
            break
    if len(plans) < 2:
        return plans
    rotor_w, wing_w = costs.steady_w(request.wind.speed_m_s), costs.steady_w(airspeed_m_s)
    return sorted(plans, key=lambda plan: rotor_w * plan.manoeuvres_s + wing_w * plan.cruise_s)


def _gentle_shape(request: LegRequest, airspeed_m_s: float) -> Shape:
    """Return a small correction in flight, which never brings the rotors back."""
    start = request.start
    if start.mode is not FlightMode.PLANE:
        return Shape()
    limit_rad_s = request.schedule.wing_turn_rate_rad_s(min(start.airspeed_m_s, airspeed_m_s))
    return Shape(turn_rate_rad_s=WING_TURN_SHARE * float(limit_rad_s) + SLOWEST_TURN_RAD_S)


def best_shape(
    request: LegRequest, end: End, airspeed_m_s: float, turn_rad: float
) -> tuple[Shape, float]:
    """Return the shape that reaches the wing soonest, and how long its ramp waits for the turn."""
    limits, hover_m_s = request.vehicle.limits, request.wind.speed_m_s
    jerk_m_s3, rate_m_s2, envelope = limits.jerk_m_s3, end.rise_m_s2, request.envelope
    rising = end.ramps(envelope.turning).rising
    ramp_s = rising.rise_s(hover_m_s, airspeed_m_s)

    brakes_from_m_s = airspeed_m_s if end.is_arrival else 0.0

    def left_s(from_m_s: float) -> float:
        return rising.left_s(from_m_s, airspeed_m_s)

    def wait_s(turned_at_m_s: float) -> float:
        limit_rad_s = turn_limit_rad_s(request, hover_m_s, turned_at_m_s, brakes_from_m_s)
        turn_s = s_curve_s(turn_rad, limit_rad_s, limits.heading_acceleration_rad_s2)
        return max(turn_s + left_s(turned_at_m_s) - ramp_s, 0.0)

    # The limits on bank and power slow a turn that runs on to a high airspeed, so ending it
    # lower can pay.
    wing_m_s = min(
        end.wing_m_s,
        request.schedule.rotor_top_m_s - INSIDE_ROTOR_RANGE_M_S,
        request.schedule.transition_from_m_s,
    )
    corner_m_s = min(max(envelope.fastest_full_turn_m_s, hover_m_s), wing_m_s)
    ends_m_s = {corner_m_s, wing_m_s}
    if envelope.turning is envelope.straight:
        waiting_s, turned_at_m_s = min((wait_s(at), at) for at in ends_m_s)
    else:
        unhindered = end.ramps(envelope.straight).rising

        def lost_s(at_m_s: float) -> float:
            """Return the wait, and what the ramp loses by leaving power for the turn."""
            slowed_s = rising.rise_s(hover_m_s, at_m_s) - unhindered.rise_s(hover_m_s, at_m_s)
            return wait_s(at_m_s) + slowed_s

        ends_m_s.update(hover_m_s + share * (wing_m_s - hover_m_s) for share in TURNED_AT_SHARES)
        turned_at_m_s = min(sorted(ends_m_s), key=lost_s)
        waiting_s = wait_s(turned_at_m_s)
    # The wait is better spent in a dip, which loses less ground while facing the wrong way.
    dip_m_s = max(waiting_s - end.fall_m_s2 / jerk_m_s3, 0.0) / (1 / end.fall_m_s2 + 1 / rate_m_s2)
    dip_m_s = min(dip_m_s, hover_m_s)
    rise_s = rising.rise_s(hover_m_s - dip_m_s, airspeed_m_s)
    overlap = max(1 - left_s(turned_at_m_s) / rise_s, 0.0)
    return Shape(dip_m_s / hover_m_s if dip_m_s else 0.0, overlap), waiting_s
