"""Verified legs from the search of a route, and what is tried when they break a limit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.planning.fly_through.assembly import motions, verified
from hover_traversal_planner.planning.fly_through.leg_context import LegContext
from hover_traversal_planner.planning.fly_through.neighbours import (
    contexts_of,
    with_joined_climbs,
    with_surroundings,
)
from hover_traversal_planner.planning.fly_through.search import RouteSearch
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.planned_waypoints import can_hover_at
from hover_traversal_planner.planning.single_leg.stop import within_limits
from hover_traversal_planner.planning.single_leg.stopping import RATES_CUT

CLIMB_SPARED_FACTOR = 1.3
"""Of the mean climb rate of a leg: what its level flight spares the power for, on a second try."""


@dataclass(frozen=True)
class RouteLegs:
    """The searches from one state."""

    request: Callable[[Waypoint, State | None], LegRequest]
    """Gives the request for a leg to a goal: from that state, or from a later one."""
    came_from: Waypoint | None
    options: PlanOptions

    def found(self, goals: list[Waypoint]) -> Iterator[Leg]:
        """Yield the legs of the best plan, up to the first that breaks a rule of the aircraft's."""
        contexts = self._contexts(goals, self.options)
        joined = with_joined_climbs(contexts, self._start(goals).climb_m_s)
        count = 0
        for leg in self._verified(joined):
            count += 1
            yield leg
        if not count and not all(context.climb.levels_off for context in joined):
            yield from self._verified(contexts)

    def within_limits(self, goals: list[Waypoint]) -> list[Leg]:
        """Return legs that keep the operating limits, to as many of some goals as can be.

        They end in a hover wherever the wind allows one. A flight that went on from the last of
        them might have no way left to keep the limits.
        """
        first = self.request(goals[0], None)

        def can_stop(goal: Waypoint) -> bool:
            return can_hover_at(goal, first.winds, first.vehicle, self.options)

        longest: list[Leg] = []
        while goals:
            if can_stop(goals[-1]):
                goals = [*goals[:-1], replace(goals[-1], fly_through=False)]
            best: list[Leg] = []
            for legs in self._tries(goals):
                kept = list(takewhile(lambda leg: not leg.breach, legs))
                best = max(best, kept, key=len)
                if len(best) == len(goals):
                    return best
            if stops := [at for at, leg in enumerate(best, 1) if _ends_in_hover(leg)]:
                return best[: stops[-1]]
            longest = max(longest, best, key=len)
            goals = goals[: min(len(best) + 1, len(goals) - 1)]
            while goals and not can_stop(goals[-1]):
                goals = goals[:-1]
        return [] if can_stop(first.goal) else longest

    def _tries(self, goals: list[Waypoint]) -> Iterator[Iterator[Leg]]:
        """Yield the best plan, and then those that are more careful of their climbs."""
        contexts = self._contexts(goals, self.options)
        joined = with_joined_climbs(contexts, self._start(goals).climb_m_s)
        yield self._verified(joined)
        if not all(context.climb.levels_off for context in joined):
            yield self._verified(contexts)
        with suppress(UnflyableError):
            if options := self._sparing_for_climbs(contexts):
                yield self._verified(self._contexts(goals, options))

    def _sparing_for_climbs(self, contexts: list[LegContext]) -> PlanOptions | None:
        """Return options that leave power for the steepest climb, unless that costs the wing."""
        performance = contexts[0].performance
        vehicle, schedule = performance.vehicle, self.options.schedule(performance.vehicle)
        climb_m_s = max(one.climb.rise_m / max(one.cruise.time_s, 1e-3) for one in contexts)
        if not performance.envelope.is_limited or climb_m_s <= 0:
            return None
        climb_m_s = min(CLIMB_SPARED_FACTOR * climb_m_s, vehicle.limits.climb_m_s)
        price_w = max(vehicle.power_table.climb_w_per_m_s(mode) for mode in FlightMode)
        options = self.options.sparing(price_w * climb_m_s, vehicle)
        spared = options.schedule(vehicle)
        has_same_modes = spared.has_wing == schedule.has_wing and (
            spared.quad_to_hybrid_m_s == schedule.quad_to_hybrid_m_s
        )
        return options if has_same_modes else None

    def _start(self, goals: list[Waypoint]) -> State:
        return within_limits(self.request(goals[0], None))

    def _contexts(self, goals: list[Waypoint], options: PlanOptions) -> list[LegContext]:
        first = self.request(goals[0], None)
        start = within_limits(first)
        return contexts_of(start, self.came_from, goals, first.winds, first.vehicle, options)

    def _verified(self, contexts: list[LegContext]) -> Iterator[Leg]:
        given = self.request(contexts[0].goal, None)
        start, contexts = within_limits(given), with_surroundings(contexts)
        found = list(motions(RouteSearch(start, contexts).best(), start, contexts))
        leg = None
        for count in range(len(found)):
            request = replace(given, start=start)
            if leg is not None:
                request = self.request(contexts[count].goal, leg.trajectory.end_state)
            if (leg := verified(request, contexts[count:], found[count:])) is None:
                return
            if not count and start != given.start:
                leg = replace(leg, warnings=(RATES_CUT, *leg.warnings))
            yield leg


def _ends_in_hover(leg: Leg) -> bool:
    return leg.trajectory.end_state.is_hover(leg.trajectory.wind_at(leg.duration_s))
