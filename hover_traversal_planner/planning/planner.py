"""The legs of any route: single legs to a hover where those will do, and searches where not."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from hover_traversal_planner.model.errors import LimitError, UnflyableError
from hover_traversal_planner.model.geofence import off_segments_ne_m
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.curves import resting_level
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.leg import Leg, LegKind, LegRequest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.paper import planner as paper
from hover_traversal_planner.planning.planned_waypoints import (
    PlannedWaypoint,
    can_hover_at,
    goals_of,
)
from hover_traversal_planner.planning.route_legs import RouteLegs
from hover_traversal_planner.planning.shear import has_shear
from hover_traversal_planner.planning.single_leg import planner as optimal
from hover_traversal_planner.planning.single_leg.climb_in_hover import climb_in_hover
from hover_traversal_planner.planning.single_leg.stop import within_limits
from hover_traversal_planner.planning.single_leg.stopping import plan_stop
from hover_traversal_planner.planning.verify import SPEED_SLACK_M_S

WINDOW = 64
"""The most waypoints in one search, which bounds its memory and the wait for its first leg."""
OVERLAP = 8
"""The last so many of a full window are planned again with the waypoints after them."""


class RoutePlanner:
    """Plans one flight, leg by leg."""

    def __init__(
        self,
        start: State,
        wind: WindField,
        vehicle: Vehicle,
        options: PlanOptions,
        first_hold_s: float = 0.0,
        came_from: Waypoint | None = None,
        line_from: Waypoint | None = None,
    ) -> None:
        self._wind, self._vehicle, self._options = wind, vehicle, options
        self._line_from = came_from or line_from
        """Where the route's own line to the next goal begins."""
        if came_from is not None and start.is_hover(wind.at(start.altitude_m)):
            place = Waypoint(start.north_m, start.east_m, start.altitude_m)
            came_from = replace(place, on_ground=came_from.on_ground)
        self._last_leg: tuple[Leg, Waypoint] | None = None
        self._start, self._hold_s, self._came_from = start, first_hold_s, came_from
        self._window = WINDOW
        """It is shorter after a search that broke a limit, since the next one may as well."""
        self._way_to_hover: list[Leg] = []

    @property
    def _state(self) -> State:
        """Where the next leg starts. After a hover, that is the very waypoint."""
        if self._last_leg is not None:
            (leg, goal), self._last_leg = self._last_leg, None
            self._start = leg.trajectory.end_state
            if not goal.fly_through:
                self._start = replace(
                    self._start,
                    north_m=goal.north_m,
                    east_m=goal.east_m,
                    altitude_m=goal.altitude_m,
                )
        return self._start

    def legs(self, waypoints: Sequence[Waypoint]) -> Iterator[Leg]:
        """Yield one leg for each waypoint.

        Raises:
            UnflyableError: The next leg cannot be flown.
        """
        origin = self._came_from
        on_ground = origin is not None and origin.on_ground
        goals = goals_of(
            self._state, waypoints, self._wind, self._vehicle, self._options, on_ground
        )
        ahead: deque[PlannedWaypoint] = deque()
        parts: list[Leg] = []
        while True:
            while len(ahead) < WINDOW and (not ahead or ahead[-1].planned.fly_through):
                if (goal := next(goals, None)) is None:
                    return
                ahead.append(goal)
            for leg in self._some_legs([goal.planned for goal in ahead]):
                planned, given, warnings = ahead.popleft()
                parts.append(leg)
                self._hold_s, self._came_from, self._line_from = 0.0, planned, planned
                self._last_leg = leg, planned
                if given is not None:
                    leg = _as_one(parts, self._wind)
                    passed = origin if origin is not None and origin.fly_through else None
                    if leg.end is not given or warnings or passed:
                        warnings += leg.warnings
                        leg = replace(leg, end=given, warnings=warnings, came_from=passed)
                    yield leg
                    parts = []
                    origin = replace(given, fly_through=True) if planned.fly_through else given

    def _request(self, goal: Waypoint, start: State | None = None) -> LegRequest:
        """Return the request for a leg from the present state, or for a later part of it."""
        options = self._options.for_leg_to(goal, self._vehicle)
        return LegRequest(
            start or self._state,
            goal,
            self._wind.at(goal.altitude_m),
            self._vehicle,
            options,
            options.schedule(self._vehicle),
            0.0 if start else self._hold_s,
            self._came_from is not None and self._came_from.on_ground,
            self._wind,
        )

    def _some_legs(self, goals: list[Waypoint]) -> Iterator[Leg]:
        """Yield at least the first leg to some goals, of which only the last may be a hover."""
        request, start = self._request(goals[0]), self._state
        limits = self._vehicle.limits
        rest_m = resting_level(start.altitude_m, start.climb_m_s, limits.vertical_acceleration_m_s2)
        if not request.schedule.can_hover:
            middle = self._wind.at(start.altitude_m + request.rise_m / 2)
            leg = paper.plan_without_hover(replace(request, wind=middle, profile=None))
            yield _checked(request, leg, "the flight in Plane mode alone")
            return
        if not goals[0].fly_through:
            _require_hover(request)
            if not has_shear(self._wind, start.altitude_m, rest_m, goals[0].altitude_m) or (
                request.length_m < SAME_PLACE_M and start.is_hover(self._wind.at(start.altitude_m))
            ):
                yield self._to_hover(request)
                return
        yield from self._searched(goals)

    def _searched(self, goals: list[Waypoint]) -> Iterator[Leg]:
        searches = RouteLegs(self._request, self._came_from, self._options)
        if self._options.limits_for(self._vehicle) is not None:
            yield from self._searched_within_limits(searches, goals)
            return
        goes_on = len(goals) == WINDOW and goals[-1].fly_through
        count = 0
        for leg in islice(searches.found(goals), len(goals) - OVERLAP if goes_on else None):
            count += 1
            yield leg
        if not count:
            yield self._by_hovering(goals)

    def _searched_within_limits(self, searches: RouteLegs, goals: list[Waypoint]) -> Iterator[Leg]:
        """Yield legs from which there is a known way on to a hover, within the limits."""
        goals = goals[: self._window]
        legs, known = searches.within_limits(goals), self._way_to_hover
        is_whole = len(legs) == len(goals)
        self._window = min(2 * self._window, WINDOW) if is_whole else 2 * OVERLAP
        count = len(legs) - OVERLAP if is_whole and goals[-1].fly_through else len(legs)
        self._way_to_hover = legs[count:] if count > 0 else []
        yield from (legs[:count] if count > 0 else legs) or known or [self._by_hovering(goals)]

    def _by_hovering(self, goals: list[Waypoint]) -> Leg:
        """Return the first leg as a stop, a level leg and a vertical one, which need no search."""
        goal, start, request = goals[0], self._state, self._request(goals[0])
        if not can_hover_at(goal, self._wind, self._vehicle, request.options):
            for after in goals[1:2]:
                try:
                    LegContext.between(goal, after, self._wind, self._vehicle, self._options)
                except UnflyableError as error:
                    raise UnflyableError(f"on the leg after it, {error}") from None
            raise self._no_way_through(request)
        if not has_shear(self._wind, start.altitude_m, goal.altitude_m) and not start.climb_m_s:
            return self._to_hover(request)
        with suppress(LimitError):
            return self._by_steps(request, [])
        return self._by_the_route(request)

    def _no_way_through(self, request: LegRequest) -> UnflyableError:
        """Return the refusal of a waypoint that can neither be passed nor be hovered at."""
        text = "no way through this waypoint was found"
        cause = f"its wind of {request.wind} allows no hover"
        if self._options.limits_for(self._vehicle) is None:
            return UnflyableError(f"{text}, and {cause}")
        try:
            request.options.require_hover(request.wind, self._vehicle)
        except LimitError as error:
            cause = str(error)
        except UnflyableError:
            pass  # The wind is above the aircraft's own limit, as the cause already says.
        return LimitError(f"{text} within the limits, and {cause}")

    def _to_hover(self, request: LegRequest) -> Leg:
        try:
            return _to_hover(request)
        except LimitError:
            if request.options.strategy == "paper" or not self._ways_back(request.start, request):
                raise
        return self._by_the_route(request)

    def _by_the_route(self, request: LegRequest) -> Leg:
        """Return a leg by way of the route's own line, where the straight way is not clear."""
        stopped = stop(request).trajectory.end_state
        *others, last = self._ways_back(stopped, request) or [[]]
        for places in others:
            with suppress(LimitError):
                return self._by_steps(request, places)
        return self._by_steps(request, last)

    def _ways_back(self, state: State, request: LegRequest) -> list[list[Waypoint]]:
        """Return hovers from which the goal is clear: abeam on the route, and at its start."""
        origin, goal = self._line_from, request.goal
        if (
            origin is None
            or origin.distance_m(state.position_ne_m, state.altitude_m) < SAME_PLACE_M
        ):
            return []
        run_ne_m = goal.position_ne_m - origin.position_ne_m
        off_ne_m = complex(off_segments_ne_m(state.position_ne_m, origin.position_ne_m, run_ne_m))
        abeam_ne_m = state.position_ne_m - off_ne_m
        share = abs(abeam_ne_m - origin.position_ne_m) / max(abs(run_ne_m), SAME_PLACE_M)
        altitude_m = origin.altitude_m + share * (goal.altitude_m - origin.altitude_m)
        abeam = Waypoint(abeam_ne_m.real, abeam_ne_m.imag, altitude_m)
        above = Waypoint(state.north_m, state.east_m, max(altitude_m, state.altitude_m))
        start = Waypoint(origin.north_m, origin.east_m, origin.altitude_m)
        return [[abeam], [above, abeam], [start]]

    def _by_steps(self, request: LegRequest, places: list[Waypoint]) -> Leg:
        """Return a stop, and then legs through some hovers to the goal, none of them in shear."""
        parts = [stop(request)]
        if parts[0].breach:
            raise LimitError(f"even the best stop from this state {parts[0].breach.fact}")
        for goal in (*places, request.goal):
            here, steps = parts[-1].end, [goal]
            if has_shear(self._wind, here.altitude_m, goal.altitude_m):
                below = here if goal.altitude_m > here.altitude_m else goal
                altitude_m = max(here.altitude_m, goal.altitude_m)
                steps.insert(0, Waypoint(below.north_m, below.east_m, altitude_m))
            for place in steps:
                step = self._request(place, parts[-1].trajectory.end_state)
                _require_hover(step)
                parts.append(_to_hover(step))
        return replace(_as_one(parts, self._wind), warnings=(optimal.FELL_BACK,))


def stop(request: LegRequest) -> Leg:
    """Return the quickest safe stop, in the wind of the height at which it ends.

    Raises:
        UnflyableError: That wind is above the hover limit, or the start is beyond the limits.
    """
    limits, free = request.vehicle.limits, request.vehicle.schedule(request.options.modes)
    if request.start.airspeed_m_s > request.schedule.top_m_s + SPEED_SLACK_M_S:
        request = replace(request, schedule=free)  # No power limit may keep it from stopping.
    start = within_limits(request)
    rest_m = resting_level(start.altitude_m, start.climb_m_s, limits.vertical_acceleration_m_s2)
    request = replace(request, wind=request.winds.at(rest_m))
    request.vehicle.require_hover(request.wind, request.options.modes)
    if request.wind.speed_m_s > request.schedule.rotor_top_m_s:
        request = replace(request, schedule=free)
    return plan_stop(request)


def _require_hover(request: LegRequest) -> None:
    try:
        request.options.require_hover(request.wind, request.vehicle)
    except UnflyableError as error:
        if request.winds is request.wind:
            raise
        raise type(error)(f"at {request.goal.altitude_m:g} m {error}") from None


def _to_hover(request: LegRequest) -> Leg:
    """Return a leg that is either vertical from a hover, or in one wind."""
    if request.length_m < SAME_PLACE_M and has_shear(
        request.winds, request.start.altitude_m, request.goal.altitude_m
    ):
        return climb_in_hover(request)
    if request.options.strategy == "paper":
        return _checked(request, paper.plan(request), "the plan of strategy paper")
    return optimal.plan(request)


def _checked(request: LegRequest, leg: Leg, subject: str) -> Leg:
    """Return a leg that was planned with no regard for the operating limits, if it keeps them."""
    if breach := request.breach(leg.trajectory):
        raise LimitError(f"{subject} {breach.fact}")
    return leg


def _as_one(parts: Sequence[Leg], wind: WindField) -> Leg:
    """Return legs that run on from one another as a single one."""
    first, last = parts[0], parts[-1]
    if first is last:
        return first
    pieces = [piece for part in parts for piece in part.trajectory.pieces]
    start, vehicle = first.start, first.trajectory.vehicle
    trajectory = Trajectory(pieces, start.position_ne_m, start.altitude_m, wind, vehicle)
    kind: LegKind = "straight" if all(part.kind == "straight" for part in parts) else "manoeuvre"
    longest = max(parts, key=lambda part: part.length_m)
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    return Leg(trajectory, start, last.end, kind, longest.cruise_airspeed_m_s, tuple(warnings))
