"""A route as a list of stages, and what each has to know of its neighbours."""

import math
from itertools import accumulate, pairwise

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.curves import duration_s, level_at
from hover_traversal_planner.planning.optimal.height import steadiest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.route.stage import MOST_BELOW_M, Stage

HEIGHT_SHARE = 0.4
"""Of the pass radius: how far from its height a waypoint is expected to be passed in a climb."""
TIME_SHARE = 0.9
"""Of the time along the straight legs: what a climb can count on, since turns cut the corners."""
CORNER_SPACING_RADII = 1.5
"""Along a dense route, a turn is tried at least once in so many turn radii."""
OFF_CHORD_SHARE = 0.2
"""Of the pass radius. A goal this near the line between its neighbours is passed with no turn."""
JOINED_LEGS = (64, 45, 32, 22, 16, 11, 8, 6, 4, 3, 2)
"""How many legs one change of height may span."""


def stages_of(
    start: State,
    came_from: Waypoint | None,
    goals: list[Waypoint],
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
) -> list[Stage]:
    """Return the stages of a route, up to the first leg that cannot be flown.

    Raises:
        UnflyableError: That is the first leg.
    """
    stages: list[Stage] = []
    in_flight, climb_m_s = not start.is_hover(wind.at(start.altitude_m)), start.climb_m_s
    origin = Waypoint(start.north_m, start.east_m, start.altitude_m, fly_through=in_flight)
    for goal in goals:
        try:
            stages.append(Stage(origin, goal, wind, vehicle, options, climb_m_s, came_from))
        except UnflyableError:
            if not stages:
                raise
            break
        origin, climb_m_s, came_from = goal, 0.0, None
    return stages


def look_ahead(stages: list[Stage]) -> None:
    """Tell each stage what the legs around it ask for: room to swing out, and slow airspeeds."""
    for stage, after in pairwise(stages):
        cosine = -1.0 if after.is_near else (after.along_ne / stage.along_ne).real
        half_cosine = math.sqrt(max(1 + cosine, 0.0) / 2)
        swing_m = stage.turn_radius_m * (1 - half_cosine) - stage.aimed_radius_m * half_cosine
        stage.swing_m, after.swing_m = max(stage.swing_m, swing_m), swing_m
    to_stop_m = math.inf
    for stage in reversed(stages):
        if not stage.goal.fly_through or (stage.is_steep and stage.can_hover):
            to_stop_m = 0.0
        to_stop_m += stage.length_m
        stage.may_slow = stage.can_hover and (stage.is_steep or to_stop_m < stage.braking_m)
    _thin_out(stages)


def _thin_out(stages: list[Stage]) -> None:
    """Mark the goals that lie close together near a straight line, and need no turn."""
    first = 0
    for index, (stage, after) in enumerate(pairwise(stages)):
        from_ne_m = stages[first].origin.position_ne_m
        chord_ne_m = after.goal.position_ne_m - from_ne_m
        way_m = sum(one.length_m for one in stages[first : index + 2])
        radii = CORNER_SPACING_RADII / (2 if after.may_slow else 1)
        stage.is_corner = not (
            way_m < min(radii * stage.turn_radius_m, 1.1 * abs(chord_ne_m))
            and after.continues(stage)
            and not (stage.is_steep or after.is_steep)
            and all(
                abs(((one.goal.position_ne_m - from_ne_m) / chord_ne_m).imag * chord_ne_m)
                < OFF_CHORD_SHARE * one.pass_radius_m
                for one in stages[first : index + 1]
            )
        )
        if stage.is_corner:
            first = index + 1


def join_climbs(stages: list[Stage], climb_m_s: float) -> None:
    """Let one change of height span several legs where they are too short to level off on each."""
    first = 0
    while first < len(stages):
        count = 1
        if stages[first].least_s > TIME_SHARE * stages[first].cruise_s and stages[first].altitude:
            most = next(
                (at for at, stage in enumerate(stages[first:]) if stage.drift), len(stages) - first
            )
            counts = dict.fromkeys(min(count, most) for count in JOINED_LEGS if most > 1)
            count = next((n for n in counts if _fits(stages[first : first + n], climb_m_s)), 1)
        if count > 1:
            for stage in stages[first : first + count]:
                stage.climb_through(levels_off=stage is stages[first + count - 1])
        first, climb_m_s = first + count, 0.0


def _fits(stages: list[Stage], climb_m_s: float) -> bool:
    """Whether one steady change of height passes near the heights of some stages' goals."""
    first, last, limits = stages[0], stages[-1], stages[0].performance.limits
    along_m = list(accumulate(stage.length_m for stage in stages))
    times_s = list(accumulate(stage.cruise_s for stage in stages))
    speed_m_s = first.cruise_w / first.per_metre_j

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
    for stage, time_s in zip(stages, times_s, strict=True):
        above_m = from_m + level_at(altitude, time_s, rise_m) - stage.goal.altitude_m
        most_m = below_m = HEIGHT_SHARE * stage.pass_radius_m
        if stage.goal.altitude_m >= last.goal.altitude_m:
            below_m = min(most_m, 0.8 * MOST_BELOW_M)
        if not -below_m <= above_m <= most_m:
            return False
    return True
