"""How a mission begins: from where, along which route, and whether it may begin at all."""

from dataclasses import replace

from hover_traversal_planner.guidance.configuration import Setup
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import BatteryError
from hover_traversal_planner.model.limits import JOULES_PER_WH, Battery
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.wind import Wind, WindField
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


def measured_state(motion: Motion, mode: FlightMode | None, wind: Wind, setup: Setup) -> State:
    """Return the state of an aircraft that has had no setpoint yet."""
    if motion.is_under_way:
        return motion.in_flight(wind.velocity_ne_m_s, mode, setup.schedule)
    hover = State.hovering(motion.place, wind, setup.schedule)
    return replace(hover, heading_rad=motion.heading_rad)


def is_same_join(reviewed: Route, fresh: Route) -> bool:
    """Return whether two joins of one mission have the same goals."""
    first = fresh.goals[0]
    return (
        len(reviewed.goals) == len(fresh.goals)
        and reviewed.goals[0].distance_m(first.position_ne_m, first.altitude_m) < SAME_JOIN_M
    )


def require_battery(battery: Battery | None, fraction: float | None, needed_j: float) -> None:
    """Raise `BatteryError` unless a battery covers a mission. An unknown charge counts as full."""
    if battery is None:
        return
    held_j = battery.usable_j(1.0 if fraction is None else fraction)
    if needed_j > held_j:
        raise BatteryError(
            f"it needs {needed_j / JOULES_PER_WH:.1f} Wh, and "
            f"{'a full' if fraction is None else 'the'} battery holds "
            f"{held_j / JOULES_PER_WH:.1f} Wh above its reserve; ignore_battery overrides this"
        )
