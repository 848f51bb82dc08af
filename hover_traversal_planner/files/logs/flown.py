"""A flight as its log shows it: the mission, the air and the cost, to set beside a forecast."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.files.logs import Progress, read_logs
from hover_traversal_planner.fitting.flight import Flight, flight_in
from hover_traversal_planner.fitting.motion import air_of
from hover_traversal_planner.fitting.signals import LoggedItem
from hover_traversal_planner.fitting.stages import spans
from hover_traversal_planner.missions.items import Item, Mission, located
from hover_traversal_planner.model.firmware import ARDUPLANE
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.wind import Wind

KINDS = (
    *("rotor_climb", "transition", "cruise", "assist", "braking"),
    *("hover", "rotor_descent", "ground"),
)
"""`cruise` is all flight on the wing alone, and `hover` all other flight on the rotors."""
_KIND_OF_STAGE = {"speed_up": "transition", "blend": "transition"}
AUTOMATIC_SHARE = 0.95


class Cost(NamedTuple):
    """The time and the energy of some part of a flight."""

    duration_s: float
    energy_j: float


@dataclass(frozen=True)
class Flown:
    """What a log shows, from the first lift-off to the last touchdown."""

    mission: Mission | None
    """None if the log does not hold all of it."""
    wind: Wind | None
    """At the height of the flight on the wing."""
    air_density_kg_m3: float | None
    duration_s: float
    energy_j: float
    rotors_s: float
    costs: dict[str, Cost]
    """By the names in `KINDS`, for those that were flown."""
    warnings: list[str]
    """Why the mission is missing, or why the flight may differ from it."""


def read_flown(path: Path, progress: Progress | None = None) -> Flown:
    """Return the flight in a log.

    Raises:
        InputError: The log cannot be read, or shows no flight with a measured current.
    """
    (log,) = read_logs([path], progress=progress)
    with located(str(path)):
        return flown(flight_in(log, log.setup.envelope().min_airspeed_m_s))


def flown(flight: Flight) -> Flown:
    """Return what a flight cost, and the mission and the air that it was flown in."""
    log, aloft = flight.log, np.flatnonzero(flight.in_air)
    kinds = np.where(flight.on_wing, KINDS.index("cruise"), KINDS.index("hover"))
    kinds[~flight.in_air] = KINDS.index("ground")
    for name, span in spans(flight):
        if (kind := _KIND_OF_STAGE.get(name, name)) in KINDS:
            kinds[span] = KINDS.index(kind)
    whole = slice(aloft[0], aloft[-1] + 1)
    # A gap in the log was flown too, so each sample stands for all the time until the next.
    time_s = np.diff(log.clock_s, append=log.clock_s[-1] + log.time_s[-1])[whole]
    energy_j = time_s * log.power_w[whole]
    costs = {
        kind: Cost(float(time_s[mine].sum()), float(energy_j[mine].sum()))
        for index, kind in enumerate(KINDS)
        if (mine := kinds[whole] == index).any()
    }
    warnings = []
    if aloft[-1] == len(flight.in_air) - 1 or (aloft[0] == 0 and flight.on_wing[0]):
        warnings.append("the log begins or ends in the air, so it may hold only part of the flight")
    if "automatic" in log.series and log.state("automatic")[aloft].mean() < AUTOMATIC_SHARE:
        warnings.append("part of the flight was not flown by the autopilot's mission")
    return Flown(
        _mission(flight, log.clock_s[aloft[0]], log.clock_s[aloft[-1]], warnings),
        air_of(flight).wind,
        flight.air_density_kg_m3(),
        float(time_s.sum()),
        float(energy_j.sum()),
        float(time_s[flight.on_rotors[whole]].sum()),
        costs,
        warnings,
    )


def _mission(flight: Flight, start_s: float, end_s: float, warnings: list[str]) -> Mission | None:
    """Return the mission that was in force at the lift-off."""
    logged = flight.log.mission
    mission = Mission(autopilot=flight.log.setup.autopilot or ARDUPLANE)
    items = logged.items if logged.is_as_flown else _listed(logged.items, start_s, end_s, warnings)
    home = logged.home
    if items and mission.autopilot == ARDUPLANE:  # Its item 0 is home.
        place, items = items[0].parameters[4:], items[1:]
        home = place if any(place[:2]) else home
    if not items:
        warnings.append("the log holds no whole mission")
        return None
    if home and all(map(math.isfinite, home)):
        mission.home, mission.home_altitude_m = Place(home[0], home[1]), home[2]
    for _, number, frame, command, parameters in items:
        known = tuple(one if math.isfinite(one) else None for one in parameters)
        mission.add(Item(f"item {number}", number, frame, command, known, number, number))
    return mission


def _listed(
    items: list[LoggedItem], start_s: float, end_s: float, warnings: list[str]
) -> list[LoggedItem]:
    """Return the last whole listing of the mission before the lift-off, or else the first after.

    A listing starts at item 0. An item that is logged again, as it is flown, counts once.
    """
    listings: list[dict[int, LoggedItem]] = []
    for item in items:
        if item.number == 0 or not listings:
            listings.append({})
        listings[-1].setdefault(item.number, item)
    whole = [
        [listing[number] for number in range(len(listing))]
        for listing in listings
        if len(listing) == max(listing) + 1 > 1
    ]
    earlier = [listing for listing in whole if listing[0].time_s <= start_s]
    chosen = next(iter(earlier[::-1] + whole), [])

    def route(listing: list[LoggedItem]) -> str:
        return str([item[1:] for item in listing[1:]])  # As text, in which NaN equals NaN.

    if any(start_s < one[0].time_s < end_s and route(one) != route(chosen) for one in whole):
        warnings.append("the mission was changed in flight; the first one is taken")
    return chosen
