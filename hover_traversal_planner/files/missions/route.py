"""What each mission item means for an aircraft that stops in a hover at every position."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from hover_traversal_planner.files.missions import items as mav
from hover_traversal_planner.files.missions.items import (
    Command,
    Item,
    Listing,
    command_name,
    located,
)
from hover_traversal_planner.files.missions.jumps import flown_order
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.waypoint import (
    MAX_ALTITUDE_M,
    MAX_HOLD_S,
    Waypoint,
    require_waypoint_count,
)

HOLDS = (Command.WAYPOINT, Command.SPLINE_WAYPOINT, Command.LOITER_TIME)
DELAYS = (Command.DELAY, Command.CONDITION_DELAY)
HEIGHT_CHANGES = (Command.CONTINUE_AND_CHANGE_ALT, Command.CONDITION_CHANGE_ALT)
CAVEATS: dict[int, str] = {
    Command.LOITER_UNLIM: "an unlimited loiter counts as no time",
    Command.LOITER_TURNS: "the turns of a loiter count as no time",
    Command.PAYLOAD_PLACE: "placing a payload counts as no time and no descent",
}
UNKNOWABLE = (
    *(Command.LAND_LOCAL, Command.TAKEOFF_LOCAL, Command.FOLLOW, Command.DO_FOLLOW),
    *(Command.DO_ORBIT, Command.DO_FIGURE_EIGHT, Command.PATHPLANNING, Command.ALTITUDE_WAIT),
    *(Command.GUIDED_ENABLE, Command.DO_RALLY_LAND, Command.SCRIPT_TIME, Command.ATTITUDE_TIME),
)
"""These move the aircraft in ways that the file does not tell."""
BELOW_HOME_M = -0.5
MOST_NAMED = 20


class Stop(NamedTuple):
    """A hover, and the part of the file that asks for it."""

    where: str
    place: Place
    altitude_m: float
    hold_s: float = 0.0


def placed(stops: list[Stop], origin: Place) -> list[Waypoint]:
    """Return stops in the frame around an origin. Every quick check comes before the geodesy."""
    require_waypoint_count(len(stops))
    waypoints, stop = [], stops[0]
    try:
        for stop in stops:
            origin.require_near(stop.place)
        for stop in stops:
            waypoints.append(origin.to(*stop[1:]))
    except InputError as error:
        raise InputError(f"{stop.where}: {error}") from None
    return waypoints


def stops_of(listing: Listing) -> list[Stop]:
    """Return the route from home on. Adds to the listing's warnings."""
    flown = flown_order(listing)
    route = _Route(listing, flown)
    for item in flown:
        try:
            route.fly(item)
        except InputError as error:
            raise InputError(f"{item.where}: {error}") from None
    route.sum_up()
    return route.stops


class _Route:
    def __init__(self, listing: Listing, flown: list[Item]) -> None:
        self._listing, self._notes = listing, dict[str, str]()
        self._ignored: Counter[int] = Counter()
        self._has_landed, self._passes = False, 0
        if not any(item.command in mav.POSITIONED for item in flown):
            raise InputError("the file has no navigation item, so there is nothing to fly")
        home = listing.home or self._first_place(flown)
        self._return_to, self._home_altitude_m = home, listing.home_altitude_m
        self.stops = [Stop("home", home, 0.0)]

    def fly(self, item: Item) -> None:
        """Add what an item does."""
        command, here = item.command, self.stops[-1]
        if command in UNKNOWABLE:
            raise InputError(
                f"{command_name(command)} changes the route in a way that cannot be planned"
            )
        if command in CAVEATS:
            self._note(item, CAVEATS[command])
        if command in mav.POSITIONED and self._has_landed:
            self._note(item, "items after a landing or a return are still planned")

        if command in mav.TAKEOFFS:
            self._go(item, here.place, self._altitude_m(item))
            self._go(item, item.place, self.stops[-1].altitude_m)
        elif command in mav.LANDINGS or command == Command.RETURN_TO_LAUNCH:
            self._land(item)
        elif command in mav.STOPS:
            hold_s = max(item.number(1), 0.0) * (command in HOLDS)
            self._passes += command in HOLDS[:2] and not hold_s
            self._go(item, item.place, self._altitude_m(item), hold_s)
        elif command in HEIGHT_CHANGES:
            self._go(item, None, self._altitude_m(item))
        elif command == Command.DO_CHANGE_ALTITUDE:
            moved = item._replace(
                frame=int(item.number(2)), parameters=(None,) * 6 + item.parameters[:1]
            )
            self._go(item, None, self._altitude_m(moved))
        elif command in DELAYS:
            if item.number(1) < 0:
                self._note(item, "a wait for a time of day counts as no time")
            self._go(item, None, here.altitude_m, max(item.number(1), 0.0))
        elif command == Command.DO_SET_HOME:
            self._return_to = here.place if item.number(1) else item.place or here.place
            self._note(item, "a new home is where a return goes; altitudes stay above the first")
        elif command != Command.JUMP_TAG:
            self._ignored[command] += 1

    def sum_up(self) -> None:
        """Write the warnings, each once."""
        warnings = self._listing.warnings
        if self._passes:
            warnings.append(
                "every waypoint is planned as a hover stop, though the file has some flown through"
            )
        warnings += [f"{where}: {text}" for text, where in self._notes.items()]
        lowest = min(self.stops, key=lambda stop: stop.altitude_m)
        if lowest.altitude_m < BELOW_HOME_M:
            warnings.append(
                f"{lowest.where}: the route goes {-lowest.altitude_m:,.0f} m below home"
            )
        if self._ignored:
            names = [command_name(command) for command in self._ignored]
            more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
            warnings.append(
                f"ignored, as they do not change the route: {', '.join(names[:MOST_NAMED])}{more}"
            )

    def _first_place(self, flown: list[Item]) -> Place:
        for item in flown:
            with located(item.where):
                if item.command in mav.POSITIONED and item.place:
                    self._note(item, "home is unknown, so this first position stands in")
                    return item.place
        raise InputError("neither home nor any navigation item has a position")

    def _note(self, item: Item, text: str) -> None:
        self._notes.setdefault(text, item.where)

    def _go(self, item: Item, place: Place | None, altitude_m: float, hold_s: float = 0.0) -> None:
        here = self.stops[-1]
        if (place or here.place, altitude_m) == (here.place, here.altitude_m):
            hold_s += self.stops.pop().hold_s
        require_number("the hold", hold_s, at_most=MAX_HOLD_S)
        self.stops.append(Stop(item.where, place or here.place, altitude_m, hold_s))

    def _land(self, item: Item) -> None:
        """Fly level, then descend to the height of home, or to ground that is said to be lower."""
        level_m, ground_m = self.stops[-1].altitude_m, 0.0
        if item.command == Command.RETURN_TO_LAUNCH:
            self._go(item, self._return_to, level_m)
        else:
            ground_m = min(self._altitude_m(item) if item.number(7) else 0.0, 0.0, level_m)
            self._go(item, item.place, level_m)
        self._go(item, None, ground_m)
        self._has_landed = True

    def _altitude_m(self, item: Item) -> float:
        """Return an item's altitude above home."""
        altitude_m, here = item.parameters[6], self.stops[-1]
        if item.frame not in mav.SEA_LEVEL_FRAMES | mav.HOME_FRAMES | mav.TERRAIN_FRAMES:
            raise InputError(
                f"{command_name(item.command)} is in frame {item.frame}; "
                "it must be in latitude and longitude (frame 0, 3, 5, 6, 10 or 11)"
            )
        if altitude_m is None:
            return here.altitude_m
        require_number("the altitude", altitude_m, at_least=-MAX_ALTITUDE_M, at_most=MAX_ALTITUDE_M)
        if altitude_m == 0 and (self._listing.is_ardupilot or not item.place):
            if here.altitude_m and item.place:
                self._note(
                    item, "an altitude of 0 keeps the present one, as in ArduPilot's rotorcraft"
                )
            return here.altitude_m
        if item.frame in mav.TERRAIN_FRAMES:
            self._note(item, "altitudes above terrain are taken as above home")
        if item.frame not in mav.SEA_LEVEL_FRAMES:
            return altitude_m
        if self._home_altitude_m is None:
            self._home_altitude_m = altitude_m - here.altitude_m
            self._note(
                item, "home's height above sea level is unknown, so this item is taken as level"
            )
        return altitude_m - self._home_altitude_m
