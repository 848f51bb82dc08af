"""The contexts of a route's legs, and what each has to know of its neighbours."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.curves import duration_s, level_at
from hover_traversal_planner.planning.fly_through.leg_context import (
    MOST_BELOW_M,
    LegContext,
    Surroundings,
)
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.single_leg.height import steadiest

HEIGHT_SHARE = 0.4
"""Of the pass radius: how far from its height a waypoint is expected to be passed in a climb."""
TIME_SHARE = 0.9
"""Of the time along the straight legs: what a climb can count on, since turns cut the corners."""
CORNER_SPACING_RADII = 1.5
"""Along a dense route, a turn is tried at least once in so many turn radii."""
OFF_CHORD_SHARE = 0.2
"""Of the pass radius. A goal this near the line between its neighbours is passed with no turn."""
DETOUR_FACTOR = 1.1
"""Goals are on one straight stretch only if the way through them is within this of its chord."""
BELOW_SHARE = 0.8
"""Of the most that a waypoint may be passed below its height. The times here are estimates."""
JOINED_LEGS = (64, 45, 32, 22, 16, 11, 8, 6, 4, 3, 2)
"""How many legs one change of height may span: each about 0.7 of the one before."""


def contexts_of(
    start: State,
    came_from: Waypoint | None,
    goals: list[Waypoint],
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
) -> list[LegContext]:
    """Return the legs of a route, up to the first leg that cannot be flown.

    Raises:
        UnflyableError: That is the first leg.
    """
    contexts: list[LegContext] = []
    in_flight, climb_m_s = not start.is_hover(wind.at(start.altitude_m)), start.climb_m_s
    origin = Waypoint(start.north_m, start.east_m, start.altitude_m, fly_through=in_flight)
    for goal in goals:
        try:
            contexts.append(
                LegContext.between(origin, goal, wind, vehicle, options, climb_m_s, came_from)
            )
        except UnflyableError:
            if not contexts:
                raise
            break
        origin, climb_m_s, came_from = goal, 0.0, None
    return contexts


def with_surroundings(contexts: list[LegContext]) -> list[LegContext]:
    """Return the contexts with what the legs around each ask of it."""
    at_corners_m = [0.0, *(_swing_m(*pair) for pair in pairwise(contexts)), 0.0]
    may_slow = _may_slow(contexts)
    are_corners = _are_corners(contexts, may_slow)
    return [
        replace(context, surroundings=Surroundings(max(swings_m), is_corner, slows))
        for context, swings_m, is_corner, slows in zip(
            contexts, pairwise(at_corners_m), are_corners, may_slow, strict=True
        )
    ]


def _swing_m(context: LegContext, after: LegContext) -> float:
    """Return how far outside a corner its turn must swing, to touch the circle around it."""
    cosine = -1.0 if after.is_near else (after.along_ne / context.along_ne).real
    half_cosine = math.sqrt(max(1 + cosine, 0.0) / 2)
    return context.turning.radius_m * (1 - half_cosine) - context.aimed_radius_m * half_cosine


def _may_slow(contexts: list[LegContext]) -> list[bool]:
    """Return which legs are steep, or begin within the braking for a stop."""
    answers, to_stop_m = [], math.inf
    for context in reversed(contexts):
        if not context.goal.fly_through or (context.climb.is_steep and context.can_hover):
            to_stop_m = 0.0
        to_stop_m += context.length_m
        answers.append(
            context.can_hover and (context.climb.is_steep or to_stop_m < context.cruise.braking_m)
        )
    return answers[::-1]


def _are_corners(contexts: list[LegContext], may_slow: list[bool]) -> list[bool]:
    """Return which goals need a turn: all but those that lie close together near one line."""
    answers, first = [], 0
    for index, (context, after) in enumerate(pairwise(contexts)):
        from_ne_m = contexts[first].origin.position_ne_m
        chord_ne_m = after.goal.position_ne_m - from_ne_m
        way_m = sum(one.length_m for one in contexts[first : index + 2])
        radii = CORNER_SPACING_RADII / (2 if may_slow[index + 1] else 1)
        is_on_the_way = (
            way_m < min(radii * context.turning.radius_m, DETOUR_FACTOR * abs(chord_ne_m))
            and after.continues(context)
            and not (context.climb.is_steep or after.climb.is_steep)
            and all(
                abs(((one.goal.position_ne_m - from_ne_m) / chord_ne_m).imag * chord_ne_m)
                < OFF_CHORD_SHARE * one.pass_radius_m
                for one in contexts[first : index + 1]
            )
        )
        answers.append(not is_on_the_way)
        if not is_on_the_way:
            first = index + 1
    return [*answers, True]


def with_joined_climbs(contexts: list[LegContext], climb_m_s: float) -> list[LegContext]:
    """Let one change of height span several legs where they are too short to level off on each."""
    joined: list[LegContext] = []
    while left := contexts[len(joined) :]:
        *through, last = left[: _legs_in_climb(left, 0.0 if joined else climb_m_s)]
        joined += [context.in_longer_climb(levels_off=False) for context in through]
        joined.append(last.in_longer_climb(levels_off=True) if through else last)
    return joined


def _legs_in_climb(contexts: list[LegContext], climb_m_s: float) -> int:
    """Return how many legs the change of height of the first one is to span."""
    first = contexts[0]
    if not first.climb.altitude or first.climb.least_s <= TIME_SHARE * first.cruise.time_s:
        return 1
    most = next(
        (index for index, context in enumerate(contexts) if context.climb.drift), len(contexts)
    )
    counts = dict.fromkeys(min(count, most) for count in JOINED_LEGS if most > 1)
    return next((count for count in counts if _fits(contexts[:count], climb_m_s)), 1)


def _fits(contexts: list[LegContext], climb_m_s: float) -> bool:
    """Whether one steady change of height passes near the heights of some legs' goals."""
    first, last, limits = contexts[0], contexts[-1], contexts[0].performance.limits
    along_m = list(accumulate(context.length_m for context in contexts))
    times_s = list(accumulate(context.cruise.time_s for context in contexts))
    speed_m_s = first.cruise.power_w / first.cruise.per_metre_j

    def lag_s(way_m: float, rate_m_s2: float) -> float:
        """Return the time that a ramp loses over a distance from its hover."""
        way_m = min(way_m, speed_m_s**2 / (2 * rate_m_s2))
        return math.sqrt(2 * way_m / rate_m_s2) - way_m / speed_m_s

    for at, way_m in enumerate(along_m):
        if not first.origin.fly_through:
            times_s[at] += lag_s(way_m, limits.acceleration_m_s2)
        if not last.goal.fly_through:
            times_s[at] += lag_s(along_m[-1], limits.deceleration_m_s2)
            times_s[at] -= lag_s(along_m[-1] - way_m, limits.deceleration_m_s2)
    from_m = first.origin.altitude_m
    rise_m = last.goal.altitude_m - from_m
    if duration_s(steadiest(rise_m, limits, climb_m_s, 0.0)) > TIME_SHARE * times_s[-1]:
        return False
    altitude = steadiest(rise_m, limits, climb_m_s, times_s[-1])
    for context, time_s in zip(contexts, times_s, strict=True):
        above_m = from_m + level_at(altitude, time_s, rise_m) - context.goal.altitude_m
        most_m = below_m = HEIGHT_SHARE * context.pass_radius_m
        if context.goal.altitude_m >= last.goal.altitude_m:
            below_m = min(most_m, BELOW_SHARE * MOST_BELOW_M)
        if not -below_m <= above_m <= most_m:
            return False
    return True
