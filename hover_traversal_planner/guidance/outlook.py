"""A whole route, planned and boiled down to what a forecast and a display need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint, merge_repeats
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.mission import first_hover, plan_legs
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.outline import Outline

MAX_PATH_POINTS = 1000


@dataclass(frozen=True)
class Route:
    """A hover to start from, with its hold, and the goals that follow. Leg i flies to goal i."""

    origin: Waypoint
    goals: tuple[Waypoint, ...]

    @classmethod
    def through(cls, waypoints: Sequence[Waypoint], origin: Waypoint | None = None) -> Route:
        """Return the route through some waypoints, from `origin` or else from the first of them."""
        first, *goals = merge_repeats(waypoints)
        if origin is not None and len(merge_repeats([origin, first])) > 1:
            return cls(origin, (first, *goals))
        return cls(first, tuple(goals)) if goals else cls(replace(first, hold_s=0.0), (first,))

    def start_of(self, leg: int) -> Waypoint:
        """Return the waypoint that a leg leaves."""
        return self.goals[leg - 1] if leg else self.origin


@dataclass(frozen=True)
class Outlook:
    """The cost of the legs from `first_leg` on, holds included, in one wind."""

    wind: Wind
    start: State
    first_leg: int
    energies_j: FloatArray
    durations_s: FloatArray
    path: Sample
    path_legs: tuple[int, ...]


def look_ahead(
    route: Route, first_leg: int, wind: Wind, vehicle: Vehicle, options: PlanOptions
) -> Outlook:
    """Plan the rest of a route. Each leg is dropped once measured, so memory stays small."""
    goals = route.goals[first_leg:]
    start = first_hover([route.start_of(first_leg), *goals], wind, vehicle, options)
    hold_s = 0.0 if first_leg else route.origin.hold_s
    outline = Outline(len(goals), MAX_PATH_POINTS)
    costs = []
    for leg in plan_legs(start, goals, wind, vehicle, options, hold_s):
        outline.add(leg)
        costs.append((leg.energy_j, leg.duration_s))
    energies_j, durations_s = np.array(costs).T
    path_legs = tuple(first_leg + index for index in outline.legs)
    return Outlook(wind, start, first_leg, energies_j, durations_s, outline.samples(), path_legs)
