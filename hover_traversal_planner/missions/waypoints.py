"""A mission's steps as waypoints for our own guidance."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.missions.items import (
    ABOVE_HOME,
    TERRAIN_FRAMES,
    Command,
    Item,
    Mission,
)
from hover_traversal_planner.missions.steps import Action, Step, itinerary
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.geofence import Zone
from hover_traversal_planner.model.parameters.table import ARDUPLANE, default_settings
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import (
    MAX_HOLD_S,
    MAX_WAYPOINTS,
    SAME_HEIGHT_M,
    Waypoint,
    require_waypoint_count,
)

POINTS_PER_TURN = 12
"""A circle is flown through this many waypoints. The polygon is 1% shorter than the circle."""
TURN_MARGIN = 1.3
"""A loiter is at least this much wider than the aircraft's tightest turn, to allow for wind."""
DEFAULT_GRADIENT = 0.1
"""The slope of a climb or descent on the wing when the aircraft is not known."""


class RoutePoint(NamedTuple):
    """A waypoint by latitude and longitude. Most of its fields are those of `Waypoint`."""

    where: str
    """The part of the input that asks for it, for messages."""
    place: Place
    altitude_m: float
    hold_s: float = 0.0
    fly_through: bool = False
    airspeed_m_s: float | None = None
    on_rotors: bool = False
    on_ground: bool = False
    follows_ground: bool = False
    """Whether the leg to here keeps its height above the terrain."""

    def waypoint_at(self, north_m: float, east_m: float) -> Waypoint:
        """Return the point as a waypoint, given where its place is in a local frame."""
        return Waypoint(
            north_m,
            east_m,
            self.altitude_m,
            hold_s=self.hold_s,
            fly_through=self.fly_through,
            airspeed_m_s=self.airspeed_m_s,
            on_rotors=self.on_rotors,
            on_ground=self.on_ground,
        )


@dataclass(frozen=True)
class MissionRoute:
    """What our guidance flies for a mission."""

    points: list[RoutePoint]
    departure_count: int
    """How many of the first points are home and the first takeoff."""
    warnings: list[str]


def placed(points: Sequence[RoutePoint], origin: Place) -> list[Waypoint]:
    """Return points as waypoints in the frame around an origin.

    Raises:
        InputError: There are too many or none, or one is out of range. The message says which.
    """
    require_waypoint_count(len(points))
    waypoints, point = [], points[0]
    try:
        for point in points:  # Every quick check comes before the slow geodesy.
            origin.require_near(point.place)
        for point in points:
            at = origin.to(point.place, point.altitude_m)
            waypoints.append(point.waypoint_at(at.north_m, at.east_m))
    except InputError as error:
        raise InputError(f"{point.where}: {error}") from None
    return waypoints


def route_of(mission: Mission, vehicle: Vehicle | None, stop_at_waypoints: bool) -> MissionRoute:
    """Return the route of a mission, from home on.

    Args:
        mission: The items, which mean what they mean to its autopilot.
        vehicle: It gives the return height and the size of loiters, if it is known.
        stop_at_waypoints: Whether to hover at every position, and fly no circles.

    Raises:
        InputError: The mission has nothing to fly, is too long, or has a wrong item.
    """
    settings = vehicle.firmware.settings if vehicle and vehicle.firmware else {}
    flown = itinerary(mission, settings)
    router = _Router(flown.home, mission, settings, vehicle, stop_at_waypoints)
    # PX4 stays on the rotors after a plain takeoff. Our guidance does so only if the file asks.
    asks_for_rotors = any(item.command == Command.DO_VTOL_TRANSITION for item in flown.items)
    for step in flown.steps:
        try:
            router.fly(step._replace(on_rotors=step.on_rotors and asks_for_rotors))
        except InputError as error:
            raise InputError(f"{step.item.where}: {error}") from None
    router.hover()
    notes = [f"{where}: {text}" for text, where in router.notes.items()]
    if placing := next((one for one in flown.items if one.command == Command.PAYLOAD_PLACE), None):
        notes.append(f"{placing.where}: placing a payload counts as no time and no descent")
    return MissionRoute(router.points, router.departure_count, [*flown.warnings, *notes])


def mission_of(waypoints: Sequence[Waypoint], origin: Place | None, vehicle: Vehicle) -> Mission:
    """Return a list of waypoints as the mission that an autopilot would be given for it.

    The aircraft takes off below the first, and lands below the last. An item's number is that of
    its waypoint. Waypoints with no origin are put at an arbitrary place.
    """
    origin, first = origin or Place(45.0, 0.0), waypoints[0]
    mission = Mission(
        home=origin.moved(first.position_ne_m),
        autopilot=vehicle.firmware.name if vehicle.firmware else ARDUPLANE,
    )
    mission.warnings.append(
        "a table is forecast as a takeoff to its first row, a waypoint or timed loiter for each "
        "other, and a landing below its last"
    )

    def add(command: Command, number: int, hold_s: float, altitude_m: float) -> None:
        place = origin.moved(waypoints[number - 1].position_ne_m)
        parameters = hold_s, 0.0, 0.0, 0.0, place.latitude_deg, place.longitude_deg, altitude_m
        mission.items.append(
            Item(f"waypoint {number}", None, ABOVE_HOME, command, parameters, number)
        )

    add(Command.VTOL_TAKEOFF, 1, 0.0, first.altitude_m)
    for number, waypoint in enumerate(waypoints, 1):
        if waypoint.hold_s:
            add(Command.LOITER_TIME, number, waypoint.hold_s, waypoint.altitude_m)
        elif 1 < number < len(waypoints):
            add(Command.WAYPOINT, number, 0.0, waypoint.altitude_m)
    add(Command.VTOL_LAND, len(waypoints), 0.0, 0.0)
    return mission


class _Router:
    def __init__(
        self,
        home: Place,
        mission: Mission,
        settings: Mapping[str, float],
        vehicle: Vehicle | None,
        stop_at_waypoints: bool,
    ) -> None:
        autopilot, self._ground = mission.autopilot, mission.ground
        self._is_arduplane, self._settings = autopilot == ARDUPLANE, settings
        radius_name = "WP_LOITER_RAD" if self._is_arduplane else "NAV_LOITER_RAD"
        self._usual_radius_m = abs({**default_settings(autopilot), **settings}[radius_name])
        self._vehicle, self._always_stops = vehicle, stop_at_waypoints
        self._cruise_m_s = vehicle.best_cruise_m_s() if vehicle else math.nan
        self.points = [RoutePoint("home", home, 0.0, on_ground=True)]
        self.departure_count = 1
        self.notes: dict[str, str] = {}

    def fly(self, step: Step) -> None:
        """Add the points of a step."""
        here, action = self.points[-1], step.action
        if action is Action.TAKEOFF:
            is_first = len(self.points) == 1
            self._go(step, here.place, step.altitude_m)
            if step.place != here.place:
                self._go(step, step.place, step.altitude_m, passes=True)
            if is_first:
                self.departure_count = len(self.points)
        elif action in (Action.LAND, Action.RETURN):
            level_m = self._start_return(step) if action is Action.RETURN else here.altitude_m
            if action is Action.LAND and (above_m := self._approach_above_ground_m(step)):
                step, level_m = step._replace(above_ground_m=above_m), step.altitude_m + above_m
            self._go(step, step.place, level_m)
            self._go(step, step.place, step.altitude_m)
            self.points[-1] = self.points[-1]._replace(on_ground=True)
        elif action in (Action.LOITER_TURNS, Action.LOITER_TO_HEIGHT):
            self._circle(step)
        elif action in (Action.CHANGE_HEIGHT, Action.DELAY):
            if step.hold_s or step.altitude_m != here.altitude_m:
                self._go(step, here.place, step.altitude_m, step.hold_s)
        else:
            must_stop = (
                action is Action.LOITER_FOR_EVER or step.item.command == Command.PAYLOAD_PLACE
            )
            self._go(step, step.place, step.altitude_m, step.hold_s, passes=not must_stop)

    def hover(self) -> None:
        """Make the last point so far a hover."""
        self.points[-1] = self.points[-1]._replace(fly_through=False)

    def _go(
        self, step: Step, place: Place, altitude_m: float, hold_s: float = 0.0, passes: bool = False
    ) -> None:
        here = self.points[-1]
        passes = passes and not hold_s and not self._always_stops
        if (place, altitude_m) == (here.place, here.altitude_m):
            require_number("the hold", hold_s + here.hold_s, at_most=MAX_HOLD_S)
            self.points[-1] = here._replace(
                hold_s=hold_s + here.hold_s, fly_through=passes and here.fly_through
            )
            return
        if place == here.place:  # Straight up or down, from a hover to a hover.
            self.hover()
            passes = False
        if len(self.points) > MAX_WAYPOINTS:
            raise InputError(f"the mission has more than the limit of {MAX_WAYPOINTS:,} waypoints")
        airspeed_m_s = None if place == here.place else step.airspeed_m_s
        self.points.append(
            RoutePoint(
                step.item.where,
                place,
                altitude_m,
                hold_s,
                passes,
                airspeed_m_s,
                step.on_rotors,
                follows_ground=step.above_ground_m is not None,
            )
        )

    def _approach_above_ground_m(self, landing: Step) -> float | None:
        """Return the height above the ground that the leg to a landing above terrain keeps."""
        here, ground = self.points[-1], self._ground
        if ground is None or landing.item.frame not in TERRAIN_FRAMES:
            return None
        here_m, there_m = (ground.height_at_m(one) for one in (here.place, landing.place))
        return None if here_m is None or there_m is None else max(here.altitude_m - here_m, 0.0)

    def _start_return(self, step: Step) -> float:
        """Begin a return with its climb, if it has one, and give the height of the rest."""
        here = self.points[-1]
        arduplane_m, px4_m = map(self._settings.get, ("RTL_ALTITUDE", "RTL_RETURN_ALT"))
        if here.on_ground and here.place == step.place:
            return here.altitude_m
        if arduplane_m is not None:
            level_m = here.altitude_m if arduplane_m < 0 else arduplane_m
        elif px4_m is not None:
            level_m = max(px4_m, here.altitude_m)
        else:
            text = "the profile gives no return height, so the return keeps the present height"
            self.notes.setdefault(text, step.item.where)
            return here.altitude_m
        if level_m > here.altitude_m:  # The height is there to clear obstacles, so it comes first.
            way_ne_m = here.place.to(step.place, 0.0).position_ne_m
            run_m = (level_m - here.altitude_m) / self._gradient(climbs=True)
            if self._always_stops or not self._is_arduplane or run_m >= abs(way_ne_m):
                self._go(step, here.place, level_m)
            else:
                top = here.place.moved(way_ne_m * run_m / abs(way_ne_m))
                self._go(step, top, level_m, passes=True)
        return level_m

    def _circle(self, step: Step) -> None:
        """Fly a loiter's turns, or as many turns as its change of height takes."""
        here = self.points[-1]
        if self._always_stops:
            if step.turns:
                text = "with a stop at every waypoint, the turns of a loiter count as no time"
                self.notes.setdefault(text, step.item.where)
            self._go(step, step.place, step.altitude_m)
            return
        radius_m = self._radius_m(step)
        outside_ne_m = step.place.to(here.place, 0.0).position_ne_m
        entry_m, turns = step.altitude_m, step.turns
        if step.action is Action.LOITER_TO_HEIGHT:
            rise_m = step.altitude_m - here.altitude_m
            gradient = self._gradient(climbs=rise_m > 0)
            # ArduPlane changes height on the way there. PX4 keeps it until it is on the circle.
            run_m = abs(outside_ne_m) if self._is_arduplane else 0.0
            on_the_way_m = min(run_m * gradient, abs(rise_m))
            if abs(rise_m) - on_the_way_m > SAME_HEIGHT_M:
                entry_m = here.altitude_m + math.copysign(on_the_way_m, rise_m)
                lap_m = math.tau * abs(radius_m) * gradient
                turns = math.ceil((abs(rise_m) - on_the_way_m) / lap_m)
        if not turns:
            self._go(step, step.place, step.altitude_m, passes=True)
            return
        count = math.ceil(turns * POINTS_PER_TURN)
        if len(self.points) + count > MAX_WAYPOINTS:
            raise InputError(f"the turns need more than the limit of {MAX_WAYPOINTS:,} waypoints")
        sense = math.copysign(1.0, radius_m)
        to_tangent_rad = math.acos(abs(radius_m) / max(abs(outside_ne_m), abs(radius_m)))
        entry_rad = cmath.phase(outside_ne_m) + sense * to_tangent_rad
        lift_m = self._rim_above_centre_m(step, abs(radius_m))
        for index in range(count + 1):
            angle_rad = entry_rad + sense * math.tau * turns * index / count
            place = step.place.moved(cmath.rect(abs(radius_m), angle_rad))
            altitude_m = (
                step.altitude_m + lift_m + (entry_m - step.altitude_m) * (1 - index / count)
            )
            self._go(step, place, altitude_m, passes=True)

    def _rim_above_centre_m(self, step: Step, radius_m: float) -> float:
        """A circle above terrain is flown level, over the highest ground that is under it."""
        if self._ground is None or step.above_ground_m is None:
            return 0.0
        centre_ne_m = self._ground.home.to(step.place, 0.0).position_ne_m
        rim_m = self._ground.heights_m(Zone((centre_ne_m,), radius_m).outline_ne_m)
        centre_m = step.altitude_m - step.above_ground_m
        return float(np.nanmax([centre_m, *rim_m])) - centre_m

    def _radius_m(self, step: Step) -> float:
        """Return a loiter's radius, negative if it is flown anticlockwise."""
        radius_m = abs(step.radius_m)
        if radius_m <= 1:  # Ground stations write 1 or -1 to give only the direction.
            radius_m = self._usual_radius_m
        if self._vehicle and not step.on_rotors:
            speed_m_s = min(
                step.airspeed_m_s or self._cruise_m_s, self._vehicle.limits.airspeed_m_s
            )
            tightest_m = speed_m_s / self._vehicle.limits.turn_rate_rad_s(speed_m_s)
            radius_m = max(radius_m, TURN_MARGIN * tightest_m)
        return -radius_m if step.radius_m < 0 else radius_m

    def _gradient(self, climbs: bool) -> float:
        if self._vehicle is None:
            return DEFAULT_GRADIENT
        limits = self._vehicle.limits
        return (limits.climb_m_s if climbs else limits.descent_m_s) / self._cruise_m_s
