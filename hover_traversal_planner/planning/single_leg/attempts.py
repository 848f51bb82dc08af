"""The ways to plan one leg to a hover, each verified before it is given out."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from hover_traversal_planner.model.errors import LimitError, UnflyableError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.piece import Frame, Piece
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.corridor import STRAIGHT_M
from hover_traversal_planner.planning.curves import duration_s
from hover_traversal_planner.planning.leg import Leg, LegKind, LegRequest, off_segment_m
from hover_traversal_planner.planning.operating_limits import Breach
from hover_traversal_planner.planning.single_leg import height
from hover_traversal_planner.planning.single_leg.costs import costs_of
from hover_traversal_planner.planning.single_leg.direct import direct_plans
from hover_traversal_planner.planning.single_leg.family import LevelMotion, ends_of
from hover_traversal_planner.planning.single_leg.line import LineCaps, straight_line
from hover_traversal_planner.planning.single_leg.search import ShapeSearch
from hover_traversal_planner.planning.verify import broken_rule, turns_in_transition

MOST_TRIES = 6
"""How many of the search's candidates are made exact and verified, before it counts as failed."""
LINE_MAY_WIN = 1.05
"""The straight line is tried once the corridor costs this factor."""
STEEP_SHARE = 0.9
"""Of the corridor. A track that strays less has no room to give for a change of height."""
HOPS = (2, 3, 4, 6, 9, 14, 20)
"""The numbers of steps to try for a staircase. Each is about half as many again."""
CLIMB_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03)
"""Of the climb limit: the rates for which a level flight may spare the power."""


def sparing_for_climbs(request: LegRequest, most_m_s: float) -> Iterator[tuple[LegRequest, float]]:
    """Yield ever slower climb rates, each with the request that spares the power for it."""
    table = request.vehicle.power_table
    price_w = max(table.climb_w_per_m_s(mode) for mode in FlightMode)
    for share in CLIMB_SHARES:
        if sparing := request.sparing(price_w * share * most_m_s):
            yield sparing, share * most_m_s


class LegAttempts:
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

    def line(self, to_beat: Leg | None) -> Leg | None:
        """Return the straight line, with the height changing in step if nothing else fits."""
        request, limits = self._request, self._request.vehicle.limits
        turn = (
            hover.turn(request.start, 0.0, request.course_rad, limits, request.envelope)
            if request.wind.is_calm
            else []
        )
        to_beat_j = to_beat.energy_j if to_beat else math.inf
        line = straight_line(request, self._costs, LineCaps(energy_j=to_beat_j))
        if leg := self.first([line._replace(pieces=turn + line.pieces)]):
            return leg
        run = request.length_m / max(abs(request.rise_m), 1e-9)
        rate_m_s = limits.climb_m_s if request.rise_m > 0 else limits.descent_m_s
        tries: Iterable[tuple[LegRequest, float]] = [(request, rate_m_s)]
        if request.envelope.is_limited and request.rise_m > 0:
            tries = sparing_for_climbs(request, rate_m_s)
        for level, rate_m_s in tries:
            caps = LineCaps(run * rate_m_s, run * limits.vertical_acceleration_m_s2, to_beat_j)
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
                    planner = LegAttempts(hop)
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
            if self.steepness:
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
            return None
        kind: LegKind = "straight" if across_m <= STRAIGHT_M else "manoeuvre"
        return Leg(trajectory, request.start, request.goal, kind, cruise_airspeed_m_s)
