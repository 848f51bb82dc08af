"""The pieces of a start: the state that the aircraft is in, its route, and its battery."""

from collections.abc import Sequence
from dataclasses import replace

from hover_traversal_planner.guidance.configuration import Setup
from hover_traversal_planner.guidance.energy.route_cost import RouteCost
from hover_traversal_planner.guidance.estimation.measurements import Measurements, Motion
from hover_traversal_planner.guidance.execution.planning_wind import (
    PlanningWind,
    without_light_wind,
)
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import BatteryError
from hover_traversal_planner.guidance.tracking.reference import Reference, Segment
from hover_traversal_planner.model.limits import JOULES_PER_WH, Battery
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.planning.mission import plan_stop
from hover_traversal_planner.planning.route.goals import (
    ALWAYS_STOPS,
    PASSED_ALOFT,
    with_passes_aloft,
)

SAME_JOIN_M = 10.0
"""A climb to a takeoff's height is planned again if the aircraft has moved this far since."""


def as_planned(route: Route, wind: WindField, setup: Setup) -> Route:
    """Return a route with the stops that the planner will really make."""
    if setup.options.strategy == "paper":
        return route.with_stops(ALWAYS_STOPS)
    _, *goals = with_passes_aloft([route.origin, *route.goals], wind, setup.vehicle, setup.options)
    return route.with_goals(goals, PASSED_ALOFT)


def measured_state(motion: Motion, measurements: Measurements, setup: Setup) -> tuple[State, Wind]:
    """Return the state of an aircraft that is not flying our setpoints, and the wind to stop in."""
    wind = PlanningWind(measurements.wind, setup).for_hover(motion.altitude_m)
    wind = without_light_wind(wind, Wind())
    if motion.is_under_way:
        return motion.in_flight(wind.velocity_ne_m_s, measurements.mode, setup.schedule), wind
    hover = State.hovering(motion.place, wind, setup.schedule)
    return replace(hover, heading_rad=motion.heading_rad), wind


def stop_from(motion: Motion, measurements: Measurements, setup: Setup) -> Reference:
    """Return the way to a hover from what the aircraft is seen to do."""
    return stop_from_state(*measured_state(motion, measurements, setup), setup, motion.is_under_way)


def stop_from_state(state: State, wind: Wind, setup: Setup, is_moving: bool) -> Reference:
    """Return a braking to a hover, or a hover on the spot."""
    if is_moving:
        return Reference(
            (Segment(plan_stop(state, wind, setup.vehicle, setup.options).trajectory),)
        )
    return Reference.hovering(state, wind, setup.vehicle, setup.schedule)


def first_hover_of(route_cost: RouteCost, setup: Setup) -> Reference:
    """Return the hover that a route was planned from."""
    wind = route_cost.wind.at(route_cost.start.altitude_m)
    return stop_from_state(route_cost.start, wind, setup, is_moving=False)


def is_same_join(reviewed: Sequence[Waypoint], fresh: Sequence[Waypoint]) -> bool:
    """Return whether two joins of one mission have the same goals."""
    first = fresh[0]
    return (
        len(reviewed) == len(fresh)
        and reviewed[0].distance_m(first.position_ne_m, first.altitude_m) < SAME_JOIN_M
    )


def require_battery(battery: Battery | None, fraction: float | None, needed_j: float) -> None:
    """Raise `BatteryError` unless a battery covers a mission. An unknown charge counts as full."""
    if battery is None:
        return
    held_j = battery.usable_j(1.0 if fraction is None else fraction)
    if needed_j > held_j:
        margin = f"{abs(held_j) / JOULES_PER_WH:.1f} Wh"
        state = f"holds {margin} above" if held_j >= 0 else f"is {margin} below"
        raise BatteryError(
            f"it needs {needed_j / JOULES_PER_WH:.1f} Wh, and "
            f"{'a full' if fraction is None else 'the'} battery {state} "
            "its reserve; ignore_battery overrides this"
        )
