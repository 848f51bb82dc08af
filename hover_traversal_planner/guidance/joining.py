"""The pieces of a start: its route, its first hover, and its battery."""

from collections.abc import Sequence

from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.guidance.energy.route_cost import RouteCost
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import BatteryError
from hover_traversal_planner.guidance.tracking.reference import Reference
from hover_traversal_planner.model.battery import JOULES_PER_WH, Battery, falls_short
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.planned_waypoints import (
    ALWAYS_STOPS,
    PASSED_ALOFT,
    with_passes_aloft,
)

SAME_JOIN_M = 10.0
"""A climb to a takeoff's height is planned again if the aircraft has moved this far since."""


def as_planned(route: Route, wind: WindField, setup: GuidanceSetup) -> Route:
    """Return a route with the stops that the planner will really make."""
    if setup.options.strategy == "paper":
        return route.with_stops(ALWAYS_STOPS)
    _, *goals = with_passes_aloft([route.origin, *route.goals], wind, setup.vehicle, setup.options)
    return route.with_goals(goals, PASSED_ALOFT)


def first_hover_of(route_cost: RouteCost, setup: GuidanceSetup) -> Reference:
    """Return the hover that a route was planned from."""
    wind = route_cost.wind.at(route_cost.start.altitude_m)
    return Reference.hovering(route_cost.start, wind, setup.vehicle, setup.schedule)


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
    share = 1.0 if fraction is None else battery.energy_share(fraction)
    if falls_short(battery.margin_j(needed_j, share)):
        held_j = battery.usable_j(share)
        margin = f"{abs(held_j) / JOULES_PER_WH:.1f} Wh"
        state = f"holds {margin} above" if held_j >= 0 else f"is {margin} below"
        raise BatteryError(
            f"it needs {needed_j / JOULES_PER_WH:.1f} Wh, and "
            f"{'a full' if fraction is None else 'the'} battery {state} "
            "its reserve; ignore_battery overrides this"
        )
