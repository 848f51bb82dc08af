"""The choice of a stop: the quickest that keeps every limit, or else the one that breaks least."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.piece import Piece
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.operating_limits import LimitKind
from hover_traversal_planner.planning.single_leg.attempts import LegAttempts
from hover_traversal_planner.planning.single_leg.stop import quickest_stop, swerve, within_limits
from hover_traversal_planner.planning.verify import broken_rule, turns_in_transition

RATES_CUT = "the rates at the start break a limit, so the plan starts from the nearest that do not"
AHEAD_RATIOS = (1.4, 2.0)
"""Of the way that the quickest stop takes: where a stop on the course is tried. Chosen by trial."""
SWERVES_DEG = (0, 15, 30, 50, 70, 90, 120, 150, 180, 225)
"""The turns that a stop may begin with, to either side. Chosen by trial on seeded fences."""
WORTH_M = 0.1
"""A slower stop is taken only if it strays less by this much."""


def plan_stop(request: LegRequest) -> Leg:
    """Return the quickest safe stop. The request's goal plays no part.

    Raises:
        UnflyableError: No stop keeps the aircraft's own limits.
    """
    given, limited = request.start, within_limits(request)
    # Rates that are each within their limit can still be more than the wing carries together.
    for start in (limited, replace(limited, acceleration_m_s2=0.0, heading_rate_rad_s=0.0)):
        request = replace(request, start=start, goal=replace(request.goal, hold_s=0.0))
        if isinstance(quickest := _as_leg(request, quickest_stop(request)), Leg):
            leg = quickest
            if leg.breach and leg.breach.kind is not LimitKind.POWER:
                leg = _stop_ahead(request, quickest) or quickest
            leg = _least_breach(request, quickest) if leg.breach else leg
            warnings = [RATES_CUT] if start != given else []
            if leg.breach:
                warnings.append(f"no stop keeps the limits; the best one {leg.breach.fact}")
            return replace(leg, warnings=tuple(warnings)) if warnings else leg
    raise UnflyableError(f"no stop keeps the limits: {quickest}")


def _stop_ahead(request: LegRequest, quickest: Leg) -> Leg | None:
    """Return a stop on the present course that keeps the limits, if one is found.

    With the wind behind, the quickest stop swings far aside as it turns its nose round.
    """
    start, limits = request.start, request.limits
    velocity_ne_m_s = quickest.trajectory.at(0.0).velocity_ne_m_s
    reach_m = abs(quickest.end.position_ne_m - start.position_ne_m)
    here = Waypoint(start.north_m, start.east_m, start.altitude_m)
    if limits is None or not velocity_ne_m_s:
        return None
    for ratio in AHEAD_RATIOS:
        at_ne_m = start.position_ne_m + cmath.rect(ratio * reach_m, cmath.phase(velocity_ne_m_s))
        goal = Waypoint(at_ne_m.real, at_ne_m.imag, quickest.end.altitude_m)
        if limits.breach_of_legs([here, goal]):
            return None
        options = replace(request.options, strategy="optimal", cruise_airspeed_m_s=None)
        attempts = LegAttempts(replace(request, goal=goal, options=options))
        with suppress(UnflyableError):
            if leg := attempts.direct() or attempts.searched():
                return leg
    return None


def _as_leg(request: LegRequest, pieces: list[Piece], is_quickest: bool = True) -> Leg | str:
    """Return a stop as a leg, or the rule of the aircraft's that it breaks."""
    trajectory, start, schedule = request.fly(pieces), request.start, request.schedule
    survey, (position_ne_m, altitude_m) = trajectory.survey(), trajectory.end_position
    end = Waypoint(position_ne_m.real, position_ne_m.imag, altitude_m)
    if fault := broken_rule(trajectory, schedule, start, end, True, survey):
        return fault
    if not is_quickest and turns_in_transition(trajectory, schedule, survey):
        return "it turns in an autopilot's transition"
    breach = request.breach(trajectory, survey)
    return Leg(trajectory, start, end, "manoeuvre", start.airspeed_m_s, breach=breach)


def _least_breach(request: LegRequest, quickest: Leg) -> Leg:
    """Return the first stop that keeps the limits. The fence and the ground count before power."""

    def strays_m(leg: Leg) -> float:
        return leg.breach.excess if leg.breach and leg.breach.kind is not LimitKind.POWER else 0.0

    best = quickest
    for pieces in _other_stops(request):
        if isinstance(leg := _as_leg(request, pieces, is_quickest=False), Leg):
            if not leg.breach:
                return leg
            if strays_m(leg) < max(strays_m(best) - WORTH_M, min(strays_m(best), 1e-9)):
                best = leg
    return best


def _other_stops(request: LegRequest) -> Iterator[list[Piece]]:
    """Yield stops that turn ever further: while they brake, and before they do."""
    for turn_deg in SWERVES_DEG:
        for turn_rad in dict.fromkeys((math.radians(turn_deg), -math.radians(turn_deg))):
            # In wind, a stop that brakes at once ends on one heading, whichever way it turns.
            if turn_deg and (request.wind.is_calm or turn_deg == max(SWERVES_DEG)):
                yield quickest_stop(request, turn_rad)
            if first := swerve(request, turn_rad):
                swerved = replace(request, start=request.fly_without_holds(first).end_state)
                yield first + quickest_stop(swerved)
