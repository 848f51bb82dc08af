"""The planner's front door: one leg, or a mission of legs."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_PLACE_M, Waypoint, merge_repeats
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.route.planner import RoutePlanner, stop


@dataclass(frozen=True)
class MissionPlan:
    """Legs that run on from one another. They include the holds, so they sum to the whole."""

    waypoints: tuple[Waypoint, ...]
    """In flown order, with repeats merged."""
    legs: tuple[Leg, ...]
    wind: WindField
    vehicle: Vehicle
    options: PlanOptions
    warnings: tuple[str, ...]

    @property
    def energy_j(self) -> float:
        """The electrical energy of the whole mission."""
        return math.fsum(leg.energy_j for leg in self.legs)

    @property
    def duration_s(self) -> float:
        """The time from the first hover to the end of the last hold."""
        return math.fsum(leg.duration_s for leg in self.legs)

    @property
    def distance_m(self) -> float:
        """The horizontal distance along the waypoints."""
        return math.fsum(leg.length_m for leg in self.legs)

    @property
    def peak_power_w(self) -> float:
        """The highest electrical power."""
        return max(leg.peak_power_w for leg in self.legs)

    @property
    def battery_margin_j(self) -> float | None:
        """What a full battery has left above its reserve. None if the profile has no battery."""
        battery = self.vehicle.battery
        return None if battery is None else battery.usable_j() - self.energy_j

    @property
    def last_reachable_waypoint(self) -> int | None:
        """The index of the last waypoint that a full battery reaches and holds, reserve kept."""
        if self.vehicle.battery is None:
            return None
        sums_j = list(accumulate(leg.energy_j for leg in self.legs))
        return min(bisect_right(sums_j, self.vehicle.battery.usable_j()), len(self.waypoints) - 1)


def plan_leg(
    start: Waypoint | State,
    end: Waypoint,
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions | None = None,
    **choices: Any,
) -> Leg:
    """Plan the flight to a hover at `end`, and the hold there.

    A waypoint as `start` means a hover there. `choices` override fields of `options`, as in
    `strategy="paper"` or `modes="quad,hybrid"`.
    """
    options = _resolve(options, choices)
    if isinstance(start, Waypoint):
        start = first_hover([start, end], wind, vehicle, options)
    return next(plan_legs(start, [end], wind, vehicle, options))


def plan_stop(
    start: State,
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions | None = None,
    **choices: Any,
) -> Leg:
    """Plan the quickest safe braking to a hover. The leg's `end` says where that is."""
    options = _resolve(options, choices)
    schedule = options.schedule(vehicle)
    if not schedule.can_hover:
        raise UnflyableError("Plane mode alone cannot stop; allow hybrid or quad")
    here = Waypoint(start.north_m, start.east_m, start.altitude_m)
    there = wind.at(start.altitude_m)
    return stop(LegRequest(start, here, there, vehicle, options, schedule, profile=wind))


def plan_mission(
    waypoints: Sequence[Waypoint],
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions | None = None,
    *,
    on_leg: Callable[[int, int], object] | None = None,
    **choices: Any,
) -> MissionPlan:
    """Plan a flight that starts in hover at the first waypoint and stops at each of the others.

    `on_leg` is told the number of legs planned so far and the number in all.
    """
    options = _resolve(options, choices)
    route = merge_repeats(waypoints)
    goals = route[1:] or (replace(route[0], hold_s=0.0),)
    start = first_hover(route, wind, vehicle, options)
    legs = []
    for leg in plan_legs(start, goals, wind, vehicle, options, route[0].hold_s, route[0]):
        legs.append(leg)
        if on_leg is not None:
            on_leg(len(legs), len(goals))
    warnings = _leg_warnings(legs)
    if len(route) < len(waypoints):
        warnings.insert(0, f"repeated waypoints merged: {len(waypoints) - len(route)}")
    return MissionPlan(route, tuple(legs), wind, vehicle, options, tuple(warnings))


def plan_legs(
    start: State,
    goals: Sequence[Waypoint],
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions,
    first_hold_s: float = 0.0,
    came_from: Waypoint | None = None,
) -> Iterator[Leg]:
    """Yield the legs through a list of goals one by one, each from where the last one ended."""
    if came_from is not None and start.is_hover(wind.at(start.altitude_m)):
        place = Waypoint(start.north_m, start.east_m, start.altitude_m)
        came_from = replace(place, on_ground=came_from.on_ground)
    legs = RoutePlanner(start, wind, vehicle, options, first_hold_s, came_from).legs(goals)
    for number in range(1, len(goals) + 1):
        try:
            leg = next(legs)
        except UnflyableError as error:
            raise UnflyableError(f"leg {number}: {error}" if len(goals) > 1 else error) from None
        yield leg


def first_hover(
    route: Sequence[Waypoint], wind: WindField, vehicle: Vehicle, options: PlanOptions
) -> State:
    """Return the hover at a route's first waypoint. In calm air it faces the way ahead."""
    schedule, wind = options.schedule(vehicle), wind.at(route[0].altitude_m)
    if schedule.can_hover:
        vehicle.require_hover(wind, options.modes)
    offsets = (waypoint.position_ne_m - route[0].position_ne_m for waypoint in route)
    ahead = next((offset for offset in offsets if abs(offset) >= SAME_PLACE_M), 1.0)
    return State.hovering(route[0], wind, schedule, cmath.phase(ahead))


def _resolve(options: PlanOptions | None, choices: dict[str, Any]) -> PlanOptions:
    if options is None:
        return PlanOptions(**choices)
    return replace(options, **choices) if choices else options


def _leg_warnings(legs: Sequence[Leg]) -> list[str]:
    """Return each distinct warning once, with the legs that it concerns."""
    numbers: dict[str, list[int]] = {}
    for number, leg in enumerate(legs, 1):
        for warning in leg.warnings:
            numbers.setdefault(warning, []).append(number)
    return [
        f"leg {found[0]}{f' and {len(found) - 1} more' if found[1:] else ''}: {warning}"
        for warning, found in numbers.items()
    ]
