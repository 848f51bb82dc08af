"""One leg by the optimal strategy: a known shape, a search or a straight line."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from hover_traversal_planner.model.errors import LimitError, UnflyableError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Frame, Phase, Piece
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind_triangle import ground_speed_m_s
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.corridor import STRAIGHT_M
from hover_traversal_planner.planning.curves import duration_s, resting_level
from hover_traversal_planner.planning.leg import Leg, LegKind, LegRequest, off_segment_m
from hover_traversal_planner.planning.operating_limits import Breach, LimitKind
from hover_traversal_planner.planning.single_leg import height
from hover_traversal_planner.planning.single_leg.costs import costs_of
from hover_traversal_planner.planning.single_leg.direct import direct_plans
from hover_traversal_planner.planning.single_leg.family import LevelMotion, ends_of
from hover_traversal_planner.planning.single_leg.line import LineCaps, straight_line
from hover_traversal_planner.planning.single_leg.search import IN_FLIGHT_S_PER_M, ShapeSearch
from hover_traversal_planner.planning.single_leg.stop import (
    straight_to,
    within_limits,
)
from hover_traversal_planner.planning.single_leg.stopping import RATES_CUT, plan_stop
from hover_traversal_planner.planning.verify import broken_rule, turns_in_transition

MOST_TRIES = 6
"""How many of the search's candidates are made exact and verified, before it counts as failed."""
LINE_MAY_WIN = 1.05
"""The straight line is tried once the corridor costs this factor."""
STEEP_SHARE = 0.9
"""Of the corridor. A track that strays less has no room to give for a change of height."""
BELOW_TRANSITION = 0.95
"""Of the airspeed at which an autopilot's transition begins: where the rotors may turn again."""
HOPS = (2, 3, 4, 6, 9, 14, 20)
"""The numbers of steps to try for a staircase. Each is about half as many again."""
FELL_BACK = "the search found no plan, so this is a slower one that is always feasible"
NARROWER_SHARE = 0.4
"""Of how far a plan strayed that came too near the ground: the corridor of a second search."""
CLIMB_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03)
"""Of the climb limit: the rates for which a level flight may spare the power."""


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
    planner, schedule = _LegAttempts(request), request.schedule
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
    planner = _LegAttempts(replace(request, start=flown.fly(pieces).end_state))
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
    planner = _LegAttempts(request)
    if request.length_m < SAME_PLACE_M:
        if leg := planner.first([LevelMotion([], request.wind.speed_m_s)]):
            return leg
        raise planner.failure()
    leg = planner.direct() or planner.searched() or planner.nearer_the_line()
    if leg is not None and not planner.corridor_costs_energy:
        return leg
    others = [leg, planner.as_staircase() if planner.steepness else None]
    best = min(filter(None, [*others, planner.line()]), key=lambda leg: leg.energy_j, default=None)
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
    for sparing, _ in islice(_sparing_for_climbs(request, climb_m_s), 1):
        with suppress(UnflyableError):
            legs.append(_from_hover(sparing))
    return min(legs, key=lambda leg: leg.energy_j)


def _sparing_for_climbs(request: LegRequest, most_m_s: float) -> Iterator[tuple[LegRequest, float]]:
    """Yield ever slower climb rates, each with the request that spares the power for it."""
    table = request.vehicle.power_table
    price_w = max(table.climb_w_per_m_s(mode) for mode in FlightMode)
    for share in CLIMB_SHARES:
        if sparing := request.sparing(price_w * share * most_m_s):
            yield sparing, share * most_m_s


class _LegAttempts:
    """The ways to plan one leg, and what they have found of its corridor and its slope."""

    def __init__(self, request: LegRequest) -> None:
        self._request = request
        self._costs = costs_of(request.vehicle, request.schedule)
        self._corridor_m = max(request.options.corridor_m, STRAIGHT_M)
        self._is_bound = request.start.is_hover(request.wind)
        self._height_s = duration_s(height.quickest(request))
        self._fault: str | None = None
        self.corridor_costs_energy = False
        """Whether the search found much cheaper plans outside the corridor than inside."""
        self.steepness = 0.0
        """If a plan left the corridor only by its height: its distance, in corridors."""
        self.breach: Breach | None = None
        """How the last plan that the aircraft could fly broke an operating limit."""
        self._too_low_at_m = 0.0
        """How far a plan from a hover strayed that came too near the ground."""

    def direct(self) -> Leg | None:
        """Return the plan of known shape, if it is the best and keeps to the corridor."""
        plans = direct_plans(self._request, self._costs)
        leg = self.first(plan.level() for plan in plans[:1])
        return (
            leg if leg and (self._is_bound or leg.max_cross_track_m <= self._corridor_m) else None
        )

    def searched(self) -> Leg | None:
        """Return the best plan that the search finds."""
        request, fixed_m_s = self._request, self._request.options.cruise_airspeed_m_s
        if self._too_low_at_m:
            return None  # The search knows nothing of the ground, so it would find the same.
        search = ShapeSearch(request, self._costs, self._corridor_m, self._height_s)
        for only_m_s in dict.fromkeys((fixed_m_s, None)):
            closed = (
                one.close(request, ends_of(request))
                for one in islice(search.candidates(only_m_s), MOST_TRIES)
            )
            if leg := self.first(
                plan.level()
                for plan in closed
                if plan and request.schedule.may_cruise_at(plan.airspeed_m_s)
            ):
                break
        self.corridor_costs_energy = search.corridor_factor > LINE_MAY_WIN
        return leg

    def nearer_the_line(self) -> Leg | None:
        """Return the best plan in a narrower corridor, if the ground beside the leg is too high."""
        if self._too_low_at_m <= STRAIGHT_M:
            return None
        options = replace(self._request.options, corridor_m=NARROWER_SHARE * self._too_low_at_m)
        narrower = _LegAttempts(replace(self._request, options=options))
        leg, self.corridor_costs_energy = narrower.searched(), narrower.corridor_costs_energy
        return leg

    def line(self) -> Leg | None:
        """Return the straight line, with the height changing in step if nothing else fits."""
        request, limits = self._request, self._request.vehicle.limits
        turn = (
            hover.turn(request.start, 0.0, request.course_rad, limits, request.envelope)
            if request.wind.is_calm
            else []
        )
        line = straight_line(request, self._costs, LineCaps())
        if leg := self.first([line._replace(pieces=turn + line.pieces)]):
            return leg
        run = request.length_m / max(abs(request.rise_m), 1e-9)
        rate_m_s = limits.climb_m_s if request.rise_m > 0 else limits.descent_m_s
        tries: Iterable[tuple[LegRequest, float]] = [(request, rate_m_s)]
        if request.envelope.is_limited and request.rise_m > 0:
            tries = _sparing_for_climbs(request, rate_m_s)
        for level, rate_m_s in tries:
            caps = LineCaps(run * rate_m_s, run * limits.vertical_acceleration_m_s2)
            try:
                line = straight_line(level, costs_of(level.vehicle, level.schedule), caps)
            except UnflyableError:
                continue  # What is left makes no headway.
            pieces = turn + height.along_the_line(request, line.pieces)
            if leg := self._verified(pieces, line.cruise_airspeed_m_s, level):
                return leg
        return None

    def as_staircase(self) -> Leg | None:
        """Return a steep leg as a staircase of hovers, which can use the wing and stay inside."""
        request, start = self._request, self._request.start
        for count in (count for count in HOPS if count >= self.steepness):
            step_ne_m = start.position_ne_m + request.offset_ne_m / count
            goal = Waypoint(
                step_ne_m.real, step_ne_m.imag, start.altitude_m + request.rise_m / count
            )
            hop = replace(request, goal=goal, first_hold_s=0.0)
            pieces: list[Piece] = []
            # Only the first hop can differ from the others: in calm air it has a turn to make.
            for repeats in (1, count - 1):
                if not pieces or request.wind.is_calm:
                    planner = _LegAttempts(hop)
                    leg = planner.direct() or planner.searched()
                if leg is None:
                    break
                pieces += leg.trajectory.pieces * repeats
                cruise_m_s = leg.cruise_airspeed_m_s
                heading_rad = leg.trajectory.end_state.heading_rad
                hop = replace(hop, start=replace(start, heading_rad=heading_rad))
            else:
                if whole := self._verified(pieces, cruise_m_s):
                    return whole
        return None

    def failure(self) -> UnflyableError:
        """Return the error for a leg to which no plan was found."""
        if self.breach:
            return LimitError(f"the best plan {self.breach.fact}")
        return UnflyableError(f"no plan keeps the limits: {self._fault}")

    def first(self, levels: Iterable[LevelMotion]) -> Leg | None:
        """Return the first level plan that can be flown, with its change of height."""
        for level in levels:
            for pieces in height.spread(self._request, level.pieces):
                if leg := self._verified(pieces, level.cruise_airspeed_m_s):
                    return leg
            if self.steepness or self._too_low_at_m:
                break
        return None

    def _surely_strays(self, pieces: list[Piece]) -> bool:
        """Whether a straight line leaves the corridor by its height, seen before it has modes.

        Modes take long to assign over the ground, where the airspeed is no polynomial.
        """
        request, start = self._request, self._request.start
        if not request.rise_m or not any(piece.frame is Frame.GROUND for piece in pieces):
            return False
        bare = Trajectory(
            pieces, start.position_ne_m, start.altitude_m, request.wind, request.vehicle
        )
        off_m = off_segment_m(bare, bare.survey(), start, request.goal)[1]
        if off_m > self._corridor_m:
            self.steepness = off_m / self._corridor_m
        return off_m > self._corridor_m

    def _verified(
        self, pieces: list[Piece], cruise_airspeed_m_s: float, request: LegRequest | None = None
    ) -> Leg | None:
        request = request or self._request
        if self._is_bound and self._surely_strays(pieces):
            return None
        trajectory = request.fly(pieces)
        survey = trajectory.survey()
        self._fault = broken_rule(
            trajectory, request.schedule, request.start, request.goal, True, survey
        )
        if not self._is_bound and turns_in_transition(trajectory, request.schedule, survey):
            self._fault = self._fault or "it turns in an autopilot's transition"
        if self._fault:
            return None
        across_m, off_m = off_segment_m(trajectory, survey, request.start, request.goal)
        if self._is_bound and off_m > self._corridor_m:
            self._fault = f"the track strays {off_m:.3g} m; the corridor is {self._corridor_m:g} m"
            if across_m <= STEEP_SHARE * self._corridor_m:
                self.steepness = off_m / self._corridor_m
            return None
        if breach := request.breach(trajectory, survey):
            self.breach = breach
            if self._is_bound and breach.kind is LimitKind.GROUND:
                self._too_low_at_m = max(across_m, STRAIGHT_M)
            return None
        kind: LegKind = "straight" if across_m <= STRAIGHT_M else "manoeuvre"
        return Leg(trajectory, request.start, request.goal, kind, cruise_airspeed_m_s)
