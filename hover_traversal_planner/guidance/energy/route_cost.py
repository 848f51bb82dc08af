"""A whole route, planned and boiled down to what a forecast and a display need."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.guidance.configuration import LIGHT_WIND_M_S
from hover_traversal_planner.guidance.energy.costs import COST_ROWS, STOPS, TIME, Breakdown
from hover_traversal_planner.guidance.route import Bounds, Route
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Samples, Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.model.wind_triangle import ground_speed_m_s
from hover_traversal_planner.planning.mission import first_hover, plan_leg, plan_legs
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.outline import Outline

MAX_PATH_POINTS = 1000
"""Of the path that is published, which bounds the size of its message."""


@dataclass(frozen=True)
class RouteCost:
    """The cost of the legs from `first_leg` on, holds included, in one wind."""

    wind: WindField
    start: State
    first_leg: int
    costs: FloatArray
    """One column per leg, with the rows that `flight_kind` names."""
    landing: FloatArray
    """The same for the descent after the last leg, which is the autopilot's to fly."""
    path: Samples
    path_legs: tuple[int, ...]


def cost_route(
    route: Route,
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
    is_closed_loop: bool = False,
    first_leg: int = 0,
    start: Waypoint | State | None = None,
    on_trajectory: Callable[[Trajectory], None] = lambda _: None,
) -> RouteCost:
    """Plan the rest of a route. Each leg is dropped once measured, so memory stays small.

    Args:
        route: The route.
        wind: The wind.
        vehicle: The aircraft.
        options: How to plan. The fence and the ground are the route's.
        is_closed_loop: With feedback a light wind is flown by the plan for calm air.
        first_leg: The leg to begin with.
        start: A hover or a state in flight. By default, a hover where that leg starts.
        on_trajectory: Is given that of each leg.

    Raises:
        UnflyableError: The aircraft cannot fly a leg.
    """
    options = route.bounds.applied_to(options)
    is_light = is_closed_loop and isinstance(wind, Wind) and wind.speed_m_s < LIGHT_WIND_M_S
    planned_for, goals = Wind() if is_light else wind, route.goals[first_leg:]
    if isinstance(start, State) and options.strategy == "paper":
        start = Waypoint(start.north_m, start.east_m, start.altitude_m)
    came_from = start if isinstance(start, Waypoint) else route.start_of(first_leg)
    if not isinstance(start, State):
        start = first_hover([came_from, *goals], planned_for, vehicle, options)
    hold_s = 0.0 if first_leg else route.origin.hold_s
    outline, costs = Outline(len(goals), MAX_PATH_POINTS), []
    is_on_line = came_from.fly_through or came_from.on_ground
    legs = plan_legs(
        start,
        goals,
        planned_for,
        vehicle,
        options,
        hold_s,
        came_from if is_on_line else None,
        line_from=route.start_of(first_leg),
        first_index=first_leg + 1,
    )
    for goal, leg in zip(goals, legs, strict=True):
        outline.add(leg)
        on_trajectory(leg.trajectory)
        costs.append(cost_in_wind(Breakdown(leg.trajectory), 0.0, leg.cruise_airspeed_m_s, wind))
        costs[-1][STOPS] = not goal.fly_through
    landing: FloatArray = np.zeros(COST_ROWS)
    if route.touchdown:
        descent = plan_leg(
            replace(goals[-1], hold_s=0.0),
            route.touchdown,
            planned_for,
            vehicle,
            Bounds().applied_to(options),
        )
        on_trajectory(descent.trajectory)
        landing, _ = Breakdown(descent.trajectory).after(0.0)
    path_legs = tuple(first_leg + index for index in outline.legs)
    return RouteCost(
        wind, start, first_leg, np.array(costs).T, landing, outline.samples(), path_legs
    )


def cost_in_wind(
    plan: Breakdown, from_s: float, airspeed_m_s: float, wind: WindField
) -> FloatArray:
    """Return the cost of the rest of a plan, if its cruise is flown in another wind."""
    cost, wing_s = plan.after(from_s)
    trajectory = plan.trajectory
    if not wing_s or wind == trajectory.wind:
        return cost
    here, (end_ne_m, end_m) = trajectory.at(from_s), trajectory.end_position
    course_rad, altitude_m = (
        cmath.phase(end_ne_m - here.position_ne_m),
        (here.altitude_m + end_m) / 2,
    )
    try:
        planned_m_s, real_m_s = (
            ground_speed_m_s(airspeed_m_s, course_rad, one.at(altitude_m))
            for one in (trajectory.wind, wind)
        )
    except UnflyableError:
        return cost
    cost[FlightKind.CRUISE] *= planned_m_s / real_m_s
    cost[TIME] += (planned_m_s / real_m_s - 1) * wing_s
    return cost
