"""The mission that a log shows to have been in force for a flight."""

from __future__ import annotations

import math

import numpy as np

from hover_traversal_planner.flights.flight_log import FlightLog
from hover_traversal_planner.flights.sensors.symptoms import Span
from hover_traversal_planner.flights.signals import LoggedItem, LoggedMission
from hover_traversal_planner.missions.items import ABOVE_SEA_LEVEL, Command, Item, Mission
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import ARDUPLANE


def mission_in_force(
    log: FlightLog, flown: Span, since_s: float, warnings: list[str]
) -> Mission | None:
    """Return the mission of a flight, or None if the log does not hold all of it.

    Args:
        log: The log.
        flown: From the flight's lift-off to its touchdown.
        since_s: The end of the flight before it.
        warnings: Takes why the mission is missing, or why the flight may differ from it.
    """
    logged, mission = log.mission, Mission(autopilot=log.setup.autopilot or ARDUPLANE)
    if logged.is_as_flown:
        items = [item for item in logged.items if since_s < item.time_s <= flown.end_s]
    else:
        items = _listed(logged, flown, warnings)
    home = logged.home
    if items and mission.autopilot == ARDUPLANE:  # Its item 0 is home.
        place, items = items[0].parameters[4:], items[1:]
        home = place if any(place[:2]) else home
    if not items:
        return None
    if home and all(map(math.isfinite, home)):
        mission.home, mission.home_altitude_m = Place(home[0], home[1]), home[2]
    if not logged.has_frames:
        items = _with_likely_frames(items, log, flown, mission.home_altitude_m or 0.0, warnings)
    for _, number, frame, command, parameters in items:
        known = tuple(one if math.isfinite(one) else None for one in parameters)
        mission.add(Item(f"item {number}", number, frame, command, known, number, number))
    return mission


def _listed(logged: LoggedMission, flown: Span, warnings: list[str]) -> list[LoggedItem]:
    """Return the last whole listing of the mission before the lift-off, or else the first after.

    A listing starts at item 0. An item that is logged again, as it is flown, counts once.
    """
    listings: list[dict[int, LoggedItem]] = []
    for item in logged.items:
        if item.number == 0 or not listings:
            listings.append({})
        listings[-1].setdefault(item.number, item)
    whole, cut_short = [], []
    for listing in listings:
        start_s = min(item.time_s for item in listing.values())
        announced = next((count for time_s, count in logged.counts[::-1] if time_s <= start_s), 0)
        if len(listing) < announced:
            cut_short.append(f"only {len(listing)} of the mission's {announced} items were sent")
        elif len(listing) == max(listing) + 1 > 1:
            whole.append([listing[number] for number in range(len(listing))])
    earlier = [listing for listing in whole if listing[0].time_s <= flown.start_s]
    chosen = next(iter(earlier[::-1] + whole), [])

    def route(listing: list[LoggedItem]) -> str:
        return str([item[1:] for item in listing[1:]])  # As text, in which NaN equals NaN.

    in_flight = (one for one in whole if flown.start_s < one[0].time_s < flown.end_s)
    if any(route(one) != route(chosen) for one in in_flight):
        warnings.append("the mission was changed in flight; the first one is taken")
    warnings += [] if chosen else cut_short[-1:]
    return chosen


def _with_likely_frames(
    items: list[LoggedItem], log: FlightLog, flown: Span, elevation_m: float, warnings: list[str]
) -> list[LoggedItem]:
    """Take each height as above sea level if the flight never climbed nearly so far above home."""
    altitude = log.series.get("altitude")
    heights_m = altitude.values[flown.rows(altitude.times_s)] if altitude else np.empty(0)
    reached_m = heights_m.max() - heights_m[0] if len(heights_m) else math.inf

    def is_of_sea(item: LoggedItem) -> bool:
        place, height_m = item.parameters[4:6], item.parameters[-1]
        is_placed = any(place) and item.command < Command.CONDITION_DELAY
        return is_placed and height_m > max(reached_m, 0.0) + elevation_m / 2

    count = sum(map(is_of_sea, items))
    taken = f"{count} heights that were never reached are taken as above sea level, and the rest"
    taken = taken if count else "all are taken"
    warnings.append(
        f"this old log does not give the frame of its items, so {taken} as above home; to be "
        "sure, give the mission's own file and the log with --log"
    )
    return [item._replace(frame=ABOVE_SEA_LEVEL) if is_of_sea(item) else item for item in items]
