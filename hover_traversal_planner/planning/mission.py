"""The public planning functions: one leg, a stop, or a mission of legs."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any, cast

from hover_traversal_planner.model.errors import LimitError, UnflyableError
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import (
    SAME_PLACE_M,
    Waypoint,
    runs_of_repeats,
)
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.leg import Leg, LegRequest
from hover_traversal_planner.planning.options import PlanChoices, PlanOptions
from hover_traversal_planner.planning.pack_check import PackCheck
from hover_traversal_planner.planning.planner import RoutePlanner, stop
from hover_traversal_planner.planning.route_check import (
    below_home_warnings,
    checked_route,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class MissionPlan:
    """The result of `plan_mission`: legs that run on from one another.

    The legs include the holds, so their times and energies sum to those of the mission.
    """

    waypoints: tuple[Waypoint, ...]
    """In flown order, with repeats merged."""
    legs: tuple[Leg, ...]
    """One for each waypoint after the first."""
    wind: WindField
    vehicle: Vehicle
    options: PlanOptions
    warnings: tuple[str, ...]
    """Each distinct warning of the legs once, with the legs that it concerns."""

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
        return None if battery is None else battery.margin_j(self.energy_j)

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
    **choices: Unpack[PlanChoices],
) -> Leg:
    """Plan the flight to a hover at a waypoint, and the hold there.

    Args:
        start: A waypoint, which means a hover there, or any state in flight.
        end: Where to hover, even if it is marked to be flown through.
        wind: A steady `Wind`, or a `WindProfile` by height.
        vehicle: The aircraft.
        options: How to plan. The default is `PlanOptions()`.
        **choices: Fields of `options` to override, as in `strategy="paper"`.

    Returns:
        A leg that has been verified against the vehicle's limits.

    Raises:
        InputError: An option is invalid, or strategy `paper` is to start in flight.
        UnflyableError: The wind is above the hover limit at an end or leaves no headway, or the
            start or the cruise airspeed is beyond the vehicle's limits.
        LimitError: No plan keeps the fence, the ground and the power limit of the options.
    """
    options = _resolve(options, choices)
    came_from, route = None, [end]
    if isinstance(start, Waypoint):
        route = [replace(start, fly_through=False), end]
        came_from = route[0] if options.has_bounds else None
        start = first_hover(route, wind, vehicle, options)
    options, warnings = checked_route(route, options, vehicle, first_index=2 - len(route))
    leg = next(plan_legs(start, [end], wind, vehicle, options, came_from=came_from))
    return replace(leg, warnings=(*warnings, *leg.warnings)) if warnings else leg


def plan_stop(
    start: State,
    wind: WindField,
    vehicle: Vehicle,
    options: PlanOptions | None = None,
    **choices: Unpack[PlanChoices],
) -> Leg:
    """Plan the quickest safe braking to a hover.

    Args:
        start: Any state in flight.
        wind: A steady `Wind`, or a `WindProfile` by height.
        vehicle: The aircraft.
        options: Only the modes and the limits matter here. The default is `PlanOptions()`.
        **choices: Fields of `options` to override, as in `modes="quad,hybrid"`.

    Returns:
        A verified leg, whose `end` says where the aircraft comes to hover. If no stop keeps the
        fence, the ground and the power limit, it is the one that strays least, and has a `breach`.

    Raises:
        InputError: An option is invalid.
        UnflyableError: The wind there is above the hover limit, the modes allow no hover, or the
            start is faster than the vehicle's limit.
    """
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
    **choices: Unpack[PlanChoices],
) -> MissionPlan:
    """Plan a flight from a hover at the first waypoint to a hover at the last.

    Args:
        waypoints: In flown order. Each is a hover, unless it is marked `fly_through`.
        wind: A steady `Wind`, or a `WindProfile` by height.
        vehicle: The aircraft.
        options: How to plan. The default is `PlanOptions()`.
        on_leg: Called after each leg with the number planned so far and the number in all.
        **choices: Fields of `options` to override, as in `pass_radius_m=5`.

    Returns:
        The plan, with every leg verified against the vehicle's limits.

    Raises:
        InputError: There are no waypoints or more than 10,000, or an option is invalid.
        UnflyableError: A leg cannot be flown. The message gives its number and the cause.
        LimitError: No plan keeps the fence, the ground and the power limit of the options.
    """
    options, runs = _resolve(options, choices), runs_of_repeats(waypoints)
    route = tuple(waypoint for _, waypoint in runs)
    goals = route[1:] or (replace(route[0], hold_s=0.0),)
    legs, packs = [], PackCheck(vehicle)
    try:
        start = first_hover(route, wind, vehicle, options)
        options, warnings = checked_route(
            route, options, vehicle, indices=[index for index, _ in runs]
        )
        for leg in plan_legs(start, goals, wind, vehicle, options, route[0].hold_s, route[0]):
            legs.append(leg)
            packs.add(leg.trajectory)
            if on_leg is not None:
                on_leg(len(legs), len(goals))
    except LimitError as error:
        raise error.renumbered([index for index, _ in runs]) from None
    warnings += [
        *options.warnings(vehicle),
        *below_home_warnings(waypoints, options),
        *_leg_warnings(legs),
        *packs.warnings(),
    ]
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
    *,
    line_from: Waypoint | None = None,
    first_index: int = 1,
) -> Iterator[Leg]:
    """Plan the legs through some goals, each only when it is asked for.

    Args:
        start: A hover, or any state in flight.
        goals: In flown order. The last is a hover, whatever it is marked as.
        wind: A steady `Wind`, or a `WindProfile` by height.
        vehicle: The aircraft.
        options: How to plan. With a fence or a ground, those that `checked_route` has given.
        first_hold_s: A hold before the departure, if the start is a hover.
        came_from: The waypoint before the first goal. From a start in flight, the corridor of the
            first leg begins there. If it is on the ground, the first hold takes no power.
        line_from: That waypoint, if the start may be far off its line. The first leg goes back to
            the line only where a fence or the ground is in the straight way.
        first_index: That of the first goal in its mission, for messages.

    Yields:
        One verified leg for each goal, which starts in the state that the one before ends in.

    Raises:
        UnflyableError: The next leg cannot be flown.
    """
    planner = RoutePlanner(start, wind, vehicle, options, first_hold_s, came_from, line_from)
    legs = planner.legs(goals)
    for number in range(1, len(goals) + 1):
        try:
            leg = next(legs)
        except UnflyableError as error:
            index = first_index + number - 1
            if isinstance(error, LimitError) or _is_slowed(options, vehicle):
                raise _limit_error(error, index, options, vehicle) from None
            raise UnflyableError(f"leg {number}: {error}" if len(goals) > 1 else error) from None
        yield leg


def _is_slowed(options: PlanOptions, vehicle: Vehicle) -> bool:
    """Whether a power limit takes airspeeds away, so that it may be why a leg cannot be flown."""
    return options.top_m_s(vehicle) < vehicle.schedule(options.modes).top_m_s


def _limit_error(
    error: UnflyableError, index: int, options: PlanOptions, vehicle: Vehicle
) -> LimitError:
    text = str(error)
    if not isinstance(error, LimitError) and "power limit" not in text:
        text += (
            f"; the power limit of {options.power_limit_w(vehicle):g} W allows no airspeed above "
            f"{options.top_m_s(vehicle):.1f} m/s"
        )
    return LimitError.at(index, text, "on the leg to {},")


def first_hover(
    route: Sequence[Waypoint], wind: WindField, vehicle: Vehicle, options: PlanOptions
) -> State:
    """Return the hover at a route's first waypoint. In calm air it faces the way ahead."""
    schedule, wind = options.schedule(vehicle), wind.at(route[0].altitude_m)
    if schedule.can_hover:
        try:
            options.require_hover(wind, vehicle)
        except LimitError as error:
            raise LimitError.at(0, str(error), "at {},") from None
    offsets = (waypoint.position_ne_m - route[0].position_ne_m for waypoint in route)
    ahead = next((offset for offset in offsets if abs(offset) >= SAME_PLACE_M), 1.0)
    return State.hovering(route[0], wind, schedule, cmath.phase(ahead))


def _resolve(options: PlanOptions | None, choices: PlanChoices) -> PlanOptions:
    fields = cast("dict[str, Any]", choices)  # `PlanOptions` itself reads modes that are text.
    if options is None:
        return PlanOptions(**fields)
    return replace(options, **fields) if fields else options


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
