"""A flight as its log shows it: the mission, the air and the cost, to set beside a forecast."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.motion import air_of
from hover_traversal_planner.flights.signals import LoggedItem
from hover_traversal_planner.flights.stages import spans
from hover_traversal_planner.missions.items import Item, Mission
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.wind import Wind

_KIND_OF_STAGE = {
    "rotor_climb": FlightKind.ROTOR_CLIMB,
    "hover": FlightKind.HOVER,
    "speed_up": FlightKind.TRANSITION,
    "blend": FlightKind.TRANSITION,
    "assist": FlightKind.ASSIST,
    "braking": FlightKind.BRAKING,
    "rotor_descent": FlightKind.ROTOR_DESCENT,
}
"""All other flight on the wing counts as cruise, and all other flight on the rotors as hover."""
AUTOMATIC_SHARE = 0.95
"""Of the flight. The rest allows for the moments before and after a mission in another mode."""


class Cost(NamedTuple):
    """The time and the energy of some part of a flight."""

    duration_s: float
    energy_j: float


@dataclass(frozen=True)
class FlightSummary:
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
    """By the label of each `FlightKind` that was flown."""
    warnings: list[str]
    """Why the mission is missing, or why the flight may differ from it."""


def summary_of(flight: LoggedFlight) -> FlightSummary:
    """Return what a flight cost, and the mission and the air that it was flown in."""
    log, aloft = flight.log, np.flatnonzero(flight.in_air)
    kinds = np.where(flight.on_wing, FlightKind.CRUISE, FlightKind.HOVER)
    kinds[~flight.in_air] = FlightKind.GROUND
    for name, span in spans(flight):
        if name in _KIND_OF_STAGE:
            kinds[span] = _KIND_OF_STAGE[name]
    whole = slice(aloft[0], aloft[-1] + 1)
    # A gap in the log was flown too, so each sample stands for all the time until the next.
    time_s = np.diff(log.clock_s, append=log.clock_s[-1] + log.time_s[-1])[whole]
    energy_j = time_s * log.power_w[whole]
    costs = {
        kind.label: Cost(float(time_s[mine].sum()), float(energy_j[mine].sum()))
        for kind in FlightKind
        if (mine := kinds[whole] == kind).any()
    }
    warnings = []
    if aloft[-1] == len(flight.in_air) - 1 or (aloft[0] == 0 and flight.on_wing[0]):
        warnings.append("the log begins or ends in the air, so it may hold only part of the flight")
    if "automatic" in log.series and log.state("automatic")[aloft].mean() < AUTOMATIC_SHARE:
        warnings.append("part of the flight was not flown by the autopilot's mission")
    return FlightSummary(
        _mission(flight, log.clock_s[aloft[0]], log.clock_s[aloft[-1]], warnings),
        air_of(flight).wind,
        flight.air_density_kg_m3(),
        float(time_s.sum()),
        float(energy_j.sum()),
        float(time_s[flight.on_rotors[whole]].sum()),
        costs,
        warnings,
    )


def _mission(
    flight: LoggedFlight, start_s: float, end_s: float, warnings: list[str]
) -> Mission | None:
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
