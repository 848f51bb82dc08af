"""A route as the planner flies it: where it really hovers, and at which airspeeds it may cruise."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.model.wind_triangle import headway_m_s
from hover_traversal_planner.planning.curves import resting_level
from hover_traversal_planner.planning.fly_through.performance import performance_of
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.shear import has_shear, hover_reach_m

ALWAYS_STOPS = "strategy paper stops at every waypoint, also at those marked to be flown through"
PASSED_ALOFT = (
    "the wind above the takeoff or landing spot is over the hover limit, so the aircraft "
    "hovers lower and circles on the wing to or from the waypoint's height"
)
ABOVE_M = 1.0
"""A waypoint this near the vertical through another is straight above or below it."""
LEAST_HEADWAY_M_S = 1.0
"""A commanded airspeed that makes less is not kept."""
HOVER_WIND_SHARE = 0.9
"""Of the hover limit: the most wind in a hover that is added below a wind that is too strong."""
MOST_STAIRS = 8
"""Each stair is a stop, so their number is bounded, whatever the corridor."""


class PlannedWaypoint(NamedTuple):
    """A place to plan to."""

    planned: Waypoint
    given: Waypoint | None
    """The route's waypoint. None for a hover that the planner adds within a leg."""
    warnings: tuple[str, ...] = ()


def can_hover_at(place: Waypoint, wind: WindField, vehicle: Vehicle, options: PlanOptions) -> bool:
    """Whether the wind at a waypoint's height is within the hover limit."""
    return options.can_hover_in(wind.at(place.altitude_m), vehicle)


def with_passes_aloft(
    route: Sequence[Waypoint], wind: WindField, vehicle: Vehicle, options: PlanOptions
) -> list[Waypoint]:
    """Fly through the tops of takeoffs and landings where the wind allows no hover.

    Args:
        route: Waypoints in flown order.
        wind: The wind, steady or by height.
        vehicle: The aircraft.
        options: The modes that it may use.

    Returns:
        The route, with `fly_through` set on each waypoint that has no hold, lies straight above
        a neighbour on the ground, and has more wind than the hover limit. The first and the last
        waypoint stay as they are.
    """
    changed = list(route)
    if isinstance(wind, Wind) or options.strategy == "paper":
        return changed
    for index, top in enumerate(route[1:-1], 1):
        if top.hold_s or top.on_ground or can_hover_at(top, wind, vehicle, options):
            continue
        if any(
            other.on_ground and abs(other.position_ne_m - top.position_ne_m) < ABOVE_M
            for other in (route[index - 1], route[index + 1])
        ):
            changed[index] = replace(top, fly_through=True)
    return changed


def goals_of(
    start: State,
    waypoints: Sequence[Waypoint],
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
    on_ground: bool,
) -> Iterator[PlannedWaypoint]:
    """Yield the goals for a flight from a state, which may be `on_ground`, through waypoints."""
    is_hover = start.is_hover(wind.at(start.altitude_m))
    rest_m = resting_level(
        start.altitude_m, start.climb_m_s, vehicle.limits.vertical_acceleration_m_s2
    )
    before = Waypoint(
        start.north_m,
        start.east_m,
        rest_m,
        fly_through=not is_hover,
        on_ground=on_ground and is_hover,
    )
    route = with_passes_aloft([before, *waypoints], wind, vehicle, options)
    always_stops = options.strategy == "paper" or not options.schedule(vehicle).can_hover
    for index, given in enumerate(waypoints, 1):
        goal, after = route[index], route[index + 1 : index + 2]
        warnings = [PASSED_ALOFT] if goal.fly_through and not given.fly_through else []
        if goal.fly_through and after and options.strategy == "paper":
            warnings.append(ALWAYS_STOPS)
        if goal.fly_through and (
            always_stops
            or not after
            or (
                any(_is_vertical_from_stop(other, goal) for other in (before, *after))
                and can_hover_at(goal, wind, vehicle, options)
            )
        ):
            goal = replace(goal, fly_through=False)
        if goal.on_rotors and index == 1:
            goal = _after_leaving_the_wing(start, goal, vehicle, options)
        if goal.airspeed_m_s is not None and options.cruise_airspeed_m_s is None:
            goal, warnings = _commanded(before, goal, wind, vehicle, options, warnings)
        if (
            has_shear(wind, before.altitude_m, goal.altitude_m)
            and options.schedule(vehicle).can_hover
        ):
            places = _hovers_within(before, goal, wind, vehicle, options)
            if places and _is_clear([before, *places, goal], vehicle, options):
                yield from (PlannedWaypoint(place, None) for place in places)
        yield PlannedWaypoint(goal, given, tuple(warnings))
        before = goal


def _is_clear(way: list[Waypoint], vehicle: Vehicle, options: PlanOptions) -> bool:
    """Whether a way keeps the limits. One by added hovers may be below its leg, and too low."""
    limits = options.limits_for(vehicle)
    return limits is None or limits.breach_of_legs(way) is None


def _is_vertical_from_stop(stop: Waypoint, goal: Waypoint) -> bool:
    """Whether a leg at a hover is steeper than 45 degrees. A circle there may be too low."""
    run_m = abs(goal.position_ne_m - stop.position_ne_m)
    return not stop.fly_through and run_m < abs(goal.altitude_m - stop.altitude_m) - ABOVE_M


def _after_leaving_the_wing(
    start: State, goal: Waypoint, vehicle: Vehicle, options: PlanOptions
) -> Waypoint:
    """Return a goal on the rotors as one at a slow airspeed, if the start is too fast for them."""
    on_rotors = options.for_leg_to(goal, vehicle).schedule(vehicle)
    resting_m_s = resting_level(
        start.airspeed_m_s, start.acceleration_m_s2, vehicle.limits.jerk_m_s3
    )
    if max(start.airspeed_m_s, resting_m_s) <= on_rotors.top_m_s:
        return goal
    top_m_s = performance_of(vehicle, options.schedule(vehicle)).rotor_top_m_s
    return replace(goal, on_rotors=False, airspeed_m_s=min(goal.airspeed_m_s or top_m_s, top_m_s))


def _commanded(
    before: Waypoint,
    goal: Waypoint,
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
    warnings: list[str],
) -> tuple[Waypoint, list[str]]:
    """Return a goal without its commanded airspeed if that makes no headway, and warnings."""
    wanted_m_s = goal.airspeed_m_s or 0.0
    kept_m_s = options.for_leg_to(goal, vehicle).cruise_airspeed_m_s or 0.0
    run_ne_m = goal.position_ne_m - before.position_ne_m
    if abs(run_ne_m) < SAME_PLACE_M:
        return (goal if goal.fly_through else replace(goal, airspeed_m_s=None)), warnings
    said = f"the commanded airspeed of {wanted_m_s:.3g} m/s"
    for place in (before, goal):
        wind_m_s = wind.at(place.altitude_m).velocity_ne_m_s * abs(run_ne_m) / run_ne_m
        if headway_m_s(kept_m_s, wind_m_s) < min(LEAST_HEADWAY_M_S, kept_m_s / 2):
            goal = replace(goal, airspeed_m_s=None)
            return goal, [*warnings, f"{said} makes too little headway, so the planner chooses one"]
    if abs(kept_m_s - wanted_m_s) > 0.05:
        warnings = [*warnings, f"{said} cannot be held, so the cruise is at {kept_m_s:.3g} m/s"]
    return goal, warnings


def _hovers_within(
    before: Waypoint,
    goal: Waypoint,
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
    may_split: bool = True,
) -> list[Waypoint]:
    """Return the hovers that take the part of a climb through shear for which the leg is too short.

    By preference a climb comes first and a descent last, which keeps the aircraft above the line.
    """
    run_ne_m, rise_m = (
        goal.position_ne_m - before.position_ne_m,
        goal.altitude_m - before.altitude_m,
    )
    stops = [end for end in (before, goal) if not end.fly_through]
    if not stops or (stops[1:] and abs(run_ne_m) < SAME_PLACE_M):
        return []
    fits_m = 0.0 if options.strategy == "paper" else _fits_m(before, goal, wind, vehicle, options)
    if (excess_m := abs(rise_m) - fits_m) <= 0:
        return []

    def place(position_ne_m: complex, altitude_m: float) -> Waypoint:
        return Waypoint(
            position_ne_m.real,
            position_ne_m.imag,
            altitude_m,
            airspeed_m_s=goal.airspeed_m_s,
            on_rotors=goal.on_rotors,
        )

    limit_m_s = options.hover_limit_m_s(vehicle)
    is_open = hover_reach_m(wind, before.altitude_m, goal.altitude_m, limit_m_s) == goal.altitude_m
    stray_m = excess_m * abs(run_ne_m) / math.hypot(abs(run_ne_m), rise_m)
    stairs = min(math.ceil(stray_m / max(options.corridor_m, ABOVE_M)), MOST_STAIRS)
    if may_split and stairs > 1 and stops[1:] and is_open and options.strategy != "paper":
        found: list[Waypoint] = []
        for stair in range(1, stairs + 1):
            share, low = stair / stairs, found[-1] if found else before
            high = place(
                before.position_ne_m + share * run_ne_m, before.altitude_m + share * rise_m
            )
            high = goal if stair == stairs else high
            found += [*_hovers_within(low, high, wind, vehicle, options, may_split=False), high]
        return found[:-1]
    stop = stops[0 if rise_m > 0 else -1]
    other = goal if stop is before else before
    to_m = other.altitude_m - math.copysign(fits_m, other.altitude_m - stop.altitude_m)
    if not is_open and options.strategy != "paper":
        to_m = hover_reach_m(wind, stop.altitude_m, to_m, HOVER_WIND_SHARE * limit_m_s)
    return [place(stop.position_ne_m, to_m)] if to_m != stop.altitude_m else []


def _fits_m(
    before: Waypoint, goal: Waypoint, wind: WindField, vehicle: Vehicle, options: PlanOptions
) -> float:
    """Return a change of height for which the flight along a leg surely leaves time."""
    limits, run_ne_m = vehicle.limits, goal.position_ne_m - before.position_ne_m
    if abs(run_ne_m) < SAME_PLACE_M:
        return 0.0
    options = options.for_leg_to(goal, vehicle)
    performance = performance_of(vehicle, options.schedule(vehicle))
    winds_m_s = [
        wind.at(end.altitude_m).velocity_ne_m_s * abs(run_ne_m) / run_ne_m for end in (before, goal)
    ]
    airspeed_m_s = options.cruise_airspeed_m_s or performance.cheapest_cruise_m_s(
        sum(winds_m_s) / 2
    )
    speed_m_s = max(1.0, *(float(headway_m_s(airspeed_m_s, wind_m_s)) for wind_m_s in winds_m_s))
    time_s = abs(run_ne_m) / speed_m_s
    rate_m_s = limits.climb_m_s if goal.altitude_m > before.altitude_m else limits.descent_m_s
    fits_m = rate_m_s * (time_s - rate_m_s / limits.vertical_acceleration_m_s2)
    return fits_m if fits_m > ABOVE_M else 0.0
