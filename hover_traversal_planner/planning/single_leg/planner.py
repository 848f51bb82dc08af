"""One leg by the optimal strategy: a known shape, a search or a straight line."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from hover_traversal_planner.model.errors import LimitError, UnflyableError
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.waypoint import SAME_PLACE_M
from hover_traversal_planner.model.wind_triangle import ground_speed_m_s
from hover_traversal_planner.planning.corridor import STRAIGHT_M
from hover_traversal_planner.planning.curves import resting_level
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.operating_limits import LimitKind
from hover_traversal_planner.planning.single_leg.attempts import LegAttempts, sparing_for_climbs
from hover_traversal_planner.planning.single_leg.family import LevelMotion
from hover_traversal_planner.planning.single_leg.search import IN_FLIGHT_S_PER_M
from hover_traversal_planner.planning.single_leg.stop import (
    straight_to,
    within_limits,
)
from hover_traversal_planner.planning.single_leg.stopping import RATES_CUT, plan_stop
from hover_traversal_planner.planning.verify import broken_rule, turns_in_transition

BELOW_TRANSITION = 0.95
"""Of the airspeed at which an autopilot's transition begins: where the rotors may turn again."""
FELL_BACK = "the search found no plan, so this is a slower one that is always feasible"


def plan(request: LegRequest) -> Leg:
    """Return a verified plan from any state."""
    if (fixed_m_s := request.options.cruise_airspeed_m_s) and request.length_m >= SAME_PLACE_M:
        ground_speed_m_s(fixed_m_s, request.course_rad, request.wind)  # Raises if no headway.
    if request.start.is_hover(request.wind):
        return _sharing_power(request, _from_hover(request))
    limited = replace(request, start=within_limits(request))
    leg = _from_flight(limited)
    warnings = [RATES_CUT] if leg.start != request.start else []
    if leg.max_cross_track_m > max(request.options.corridor_m, STRAIGHT_M):
        warnings.append(f"from this state the track strays {leg.max_cross_track_m:.0f} m")
    return replace(leg, warnings=(*leg.warnings, *warnings)) if warnings else leg


def _from_flight(request: LegRequest) -> Leg:
    planner, schedule = LegAttempts(request), request.schedule
    if leg := planner.direct():
        return leg
    legs = [planner.searched()]
    if planner.breach and planner.breach.kind is LimitKind.POWER and legs[0] is None:
        # The climb or the turn that is under way may have to end before the next ramp begins.
        start, jerk_m_s3 = request.start, request.vehicle.limits.jerk_m_s3
        resting_m_s = resting_level(start.airspeed_m_s, start.acceleration_m_s2, jerk_m_s3)
        legs.append(_after_flying_straight(request, max(resting_m_s, 0.0)))
    # An autopilot cannot turn in a transition, so it may do better to finish one first.
    if request.start.airspeed_m_s > schedule.transition_from_m_s:
        legs.append(
            _after_flying_straight(request, BELOW_TRANSITION * schedule.transition_from_m_s)
        )
    if request.start.acceleration_m_s2 > 0 and schedule.transition_from_m_s < math.inf:
        legs.append(_after_flying_straight(request, schedule.wing_cruise_floor_m_s))

    def cost_j(leg: Leg) -> float:
        beyond_m = max(leg.max_cross_track_m - request.options.corridor_m, 0.0)
        hover_w = request.vehicle.hover_power_w(request.wind, request.options.modes)
        return leg.energy_j + IN_FLIGHT_S_PER_M * beyond_m * hover_w

    found = [leg for leg in legs if leg]
    if len(found) > 1:
        return min(found, key=cost_j)
    return found[0] if found else _after_stopping(request)


def _after_flying_straight(request: LegRequest, airspeed_m_s: float) -> Leg | None:
    """Return the plan that first flies straight to an airspeed, if there is one from there."""
    flown = replace(request, goal=replace(request.goal, hold_s=0.0))
    if not (pieces := straight_to(request, airspeed_m_s)):
        return None
    planner = LegAttempts(replace(request, start=flown.fly(pieces).end_state))
    if (rest := planner.direct() or planner.searched()) is None:
        return None
    trajectory, schedule = flown.fly([*pieces, *rest.trajectory.pieces]), request.schedule
    survey = trajectory.survey()
    if broken_rule(trajectory, schedule, request.start, request.goal, True, survey):
        return None
    if turns_in_transition(trajectory, schedule, survey) or request.breach(trajectory, survey):
        return None
    return Leg(trajectory, request.start, request.goal, "manoeuvre", rest.cruise_airspeed_m_s)


def _after_stopping(request: LegRequest) -> Leg:
    stop = plan_stop(request)
    if stop.breach:
        raise LimitError(f"even the best stop from this state {stop.breach.fact}")
    rest = _from_hover(replace(request, start=stop.trajectory.end_state))
    flown = replace(request, start=stop.start, goal=replace(request.goal, hold_s=0.0))
    trajectory = flown.fly(stop.trajectory.pieces + rest.trajectory.pieces)
    if fault := broken_rule(trajectory, request.schedule, stop.start, request.goal, smooth=True):
        raise UnflyableError(f"no plan keeps the limits: {fault}")
    return Leg(
        trajectory, stop.start, request.goal, "manoeuvre", rest.cruise_airspeed_m_s, (FELL_BACK,)
    )


def _from_hover(request: LegRequest) -> Leg:
    planner = LegAttempts(request)
    if request.length_m < SAME_PLACE_M:
        if leg := planner.first([LevelMotion([], request.wind.speed_m_s)]):
            return leg
        raise planner.failure()
    leg = planner.direct() or planner.searched()
    if leg is not None and not planner.corridor_costs_energy:
        return leg
    others = [leg, planner.as_staircase() if planner.steepness else None]
    best = min(
        filter(None, [*others, planner.line(leg)]), key=lambda leg: leg.energy_j, default=None
    )
    if best is None:
        raise planner.failure()
    if any(others) or planner.corridor_costs_energy or planner.steepness or planner.breach:
        return best
    return replace(best, warnings=(FELL_BACK,))


def _sharing_power(request: LegRequest, leg: Leg) -> Leg:
    """Return a leg, or a gentler one if that is cheaper because it climbs all the way."""
    if not request.envelope.is_limited or request.rise_m <= 0 or request.length_m < SAME_PLACE_M:
        return leg
    if not any(piece.phase is Phase.CLIMB for piece in leg.trajectory.pieces):
        return leg
    legs, limits = [leg], request.vehicle.limits
    steady_s = leg.duration_s - limits.climb_m_s / limits.vertical_acceleration_m_s2
    climb_m_s = min(request.rise_m / max(steady_s, leg.duration_s / 2), limits.climb_m_s)
    for sparing, _ in islice(sparing_for_climbs(request, climb_m_s), 1):
        with suppress(UnflyableError):
            legs.append(_from_hover(sparing))
    return min(legs, key=lambda leg: leg.energy_j)
