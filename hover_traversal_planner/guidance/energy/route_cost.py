"""A whole route, planned and boiled down to what a forecast and a display need."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.guidance.configuration import LIGHT_WIND_M_S
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample, Trajectory
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint, runs_of_repeats
from hover_traversal_planner.model.wind import Wind, ground_speed_m_s
from hover_traversal_planner.planning.mission import first_hover, plan_legs
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.outline import Outline

MAX_PATH_POINTS = 1000


@dataclass(frozen=True)
class Route:
    """A hover to start from, with its hold, and the goals that follow. Leg i flies to goal i."""

    origin: Waypoint
    goals: tuple[Waypoint, ...]
    indices: tuple[int, ...]
    """Where each goal stood in the list that was sent."""

    @classmethod
    def through(cls, waypoints: Sequence[Waypoint]) -> Route:
        """Return the route from the first of some waypoints through the rest."""
        indices, (first, *goals) = zip(*runs_of_repeats(waypoints), strict=True)
        if goals:
            return cls(first, tuple(goals), indices[1:])
        return cls(replace(first, hold_s=0.0), (first,), indices)

    def joined_from(self, place: Waypoint, near_m: float = SAME_PLACE_M) -> Route:
        """Return the route with a leg from a place to its first waypoint, unless that is near."""
        if self.origin.distance_m(place.position_ne_m, place.altitude_m) < near_m:
            return self
        if self.goals[0].distance_m(self.origin.position_ne_m, self.origin.altitude_m) == 0:
            return replace(self, origin=place)
        return Route(place, (self.origin, *self.goals), (0, *self.indices))

    def start_of(self, leg: int) -> Waypoint:
        """Return the waypoint that a leg leaves."""
        return self.goals[leg - 1] if leg else self.origin


@dataclass(frozen=True)
class RouteCost:
    """The cost of the legs from `first_leg` on, holds included, in one wind."""

    wind: Wind
    start: State
    first_leg: int
    costs: FloatArray
    """One column per leg: its energy on the rotors, its energy on the wing, and its time."""
    path: Sample
    path_legs: tuple[int, ...]


def cost_route(
    route: Route,
    wind: Wind,
    vehicle: Vehicle,
    options: PlanOptions,
    is_closed_loop: bool = False,
    first_leg: int = 0,
    place: Waypoint | None = None,
) -> RouteCost:
    """Plan the rest of a route, from a hover at `place` or else where that leg starts.

    With feedback a light wind is flown by the plan for calm air, and so it is forecast. Each leg
    is dropped once measured, so memory stays small.
    """
    planned_for = Wind() if is_closed_loop and wind.speed_m_s < LIGHT_WIND_M_S else wind
    goals = route.goals[first_leg:]
    start = first_hover([place or route.start_of(first_leg), *goals], planned_for, vehicle, options)
    hold_s = 0.0 if first_leg else route.origin.hold_s
    outline = Outline(len(goals), MAX_PATH_POINTS)
    costs = []
    for leg in plan_legs(start, goals, planned_for, vehicle, options, hold_s):
        outline.add(leg)
        wing_j, wing_s = leg.trajectory.on_wing_after(0.0)
        slower = 1.0
        if wing_s and planned_for != wind:
            slower = slower_on_wing(leg.trajectory, 0.0, leg.cruise_airspeed_m_s, wind)
        costs.append(
            (leg.energy_j - wing_j, slower * wing_j, leg.duration_s + (slower - 1) * wing_s)
        )
    path_legs = tuple(first_leg + index for index in outline.legs)
    return RouteCost(wind, start, first_leg, np.array(costs).T, outline.samples(), path_legs)


def slower_on_wing(plan: Trajectory, from_s: float, airspeed_m_s: float, wind: Wind) -> float:
    """Return how many times as long the rest of a plan's cruise takes in another wind."""
    course_rad = cmath.phase(plan.end_position[0] - plan.at(from_s).position_ne_m)
    try:
        planned_m_s, real_m_s = (
            ground_speed_m_s(airspeed_m_s, course_rad, one) for one in (plan.wind, wind)
        )
    except UnflyableError:
        return 1.0
    return planned_m_s / real_m_s
