"""The legs of any route: single legs to a hover where those will do, and searches where not."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.curves import resting_level
from hover_traversal_planner.planning.fly_through.assembly import motions, verified
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.neighbours import (
    contexts_of,
    with_joined_climbs,
    with_surroundings,
)
from hover_traversal_planner.planning.fly_through.search import RouteSearch
from hover_traversal_planner.planning.leg import Leg, LegKind, LegRequest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.paper import planner as paper
from hover_traversal_planner.planning.planned_waypoints import (
    PlannedWaypoint,
    can_hover_at,
    goals_of,
)
from hover_traversal_planner.planning.shear import has_shear
from hover_traversal_planner.planning.single_leg import planner as optimal
from hover_traversal_planner.planning.single_leg.climb_in_hover import climb_in_hover
from hover_traversal_planner.planning.single_leg.stop import within_limits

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
    ) -> None:
        self._wind, self._vehicle, self._options = wind, vehicle, options
        self._state, self._hold_s, self._came_from = start, first_hold_s, came_from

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
                self._hold_s, self._came_from = 0.0, planned
                self._state = leg.trajectory.end_state
                if not planned.fly_through:
                    self._state = replace(
                        self._state,
                        north_m=planned.north_m,
                        east_m=planned.east_m,
                        altitude_m=planned.altitude_m,
                    )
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
            yield paper.plan_without_hover(replace(request, wind=middle, profile=None))
            return
        if not goals[0].fly_through:
            _require_hover(request)
            if not has_shear(self._wind, start.altitude_m, rest_m, goals[0].altitude_m) or (
                request.length_m < SAME_PLACE_M and start.is_hover(self._wind.at(start.altitude_m))
            ):
                yield _to_hover(request)
                return
        yield from self._searched(goals)

    def _searched(self, goals: list[Waypoint], may_climb_through: bool = True) -> Iterator[Leg]:
        given = self._state
        start = self._state = within_limits(self._request(goals[0]))
        contexts = contexts_of(
            start, self._came_from, goals, self._wind, self._vehicle, self._options
        )
        if may_climb_through:
            contexts = with_joined_climbs(contexts, start.climb_m_s)
        contexts = with_surroundings(contexts)
        found = list(motions(RouteSearch(start, contexts).best(), start, contexts))
        goes_on = len(contexts) == WINDOW and goals[-1].fly_through
        most = len(contexts) - OVERLAP if goes_on else len(contexts)
        count = 0
        while count < min(most, len(found)):
            request = self._request(contexts[count].goal)
            if (leg := verified(request, contexts[count:], found[count:])) is None:
                break
            if not count and start != given:
                leg = replace(leg, warnings=(optimal.RATES_CUT, *leg.warnings))
            count += 1
            yield leg
        if not count and not all(context.climb.levels_off for context in contexts):
            self._state = given
            yield from self._searched(goals, may_climb_through=False)
        elif not count:
            yield self._by_hovering(goals)

    def _by_hovering(self, goals: list[Waypoint]) -> Leg:
        """Return the first leg as a stop, a level leg and a vertical one, which need no search."""
        goal, start, request = goals[0], self._state, self._request(goals[0])
        if not can_hover_at(goal, self._wind, self._vehicle, request.options):
            for after in goals[1:2]:
                try:
                    LegContext.between(goal, after, self._wind, self._vehicle, self._options)
                except UnflyableError as error:
                    raise UnflyableError(f"on the leg after it, {error}") from None
            raise UnflyableError(
                f"no way through this waypoint was found, and its wind of {request.wind} "
                "allows no hover"
            )
        if not has_shear(self._wind, start.altitude_m, goal.altitude_m) and not start.climb_m_s:
            return _to_hover(request)
        parts = [stop(request)]
        below = parts[0].end if request.rise_m > 0 else goal
        altitude_m = max(parts[0].end.altitude_m, goal.altitude_m)
        for place in (Waypoint(below.north_m, below.east_m, altitude_m), goal):
            parts.append(_to_hover(self._request(place, parts[-1].trajectory.end_state)))
        return replace(_as_one(parts, self._wind), warnings=(optimal.FELL_BACK,))


def stop(request: LegRequest) -> Leg:
    """Return the quickest safe stop, in the wind of the height at which it ends.

    Raises:
        UnflyableError: That wind is above the hover limit, or the start is beyond the limits.
    """
    start, limits = within_limits(request), request.vehicle.limits
    rest_m = resting_level(start.altitude_m, start.climb_m_s, limits.vertical_acceleration_m_s2)
    request = replace(request, wind=request.winds.at(rest_m))
    request.vehicle.require_hover(request.wind, request.options.modes)
    return optimal.plan_stop(request)


def _require_hover(request: LegRequest) -> None:
    try:
        request.vehicle.require_hover(request.wind, request.options.modes)
    except UnflyableError as error:
        if request.winds is request.wind:
            raise
        raise UnflyableError(f"at {request.goal.altitude_m:g} m {error}") from None


def _to_hover(request: LegRequest) -> Leg:
    """Return a leg that is either vertical from a hover, or in one wind."""
    if request.length_m < SAME_PLACE_M and has_shear(
        request.winds, request.start.altitude_m, request.goal.altitude_m
    ):
        return climb_in_hover(request)
    return paper.plan(request) if request.options.strategy == "paper" else optimal.plan(request)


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
