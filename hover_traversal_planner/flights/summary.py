"""A flight as its log shows it: the mission, the air and the cost, to set beside a forecast."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.logged_missions import mission_in_force
from hover_traversal_planner.flights.motion import air_of
from hover_traversal_planner.flights.sensors.symptoms import Span
from hover_traversal_planner.flights.signals import runs
from hover_traversal_planner.flights.stages import spans
from hover_traversal_planner.forecasting.track import MeasuredTrack
from hover_traversal_planner.missions.items import ENDINGS, TAKEOFFS, Mission
from hover_traversal_planner.missions.jumps import flown_order
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.flight_kind import FlightKind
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
METRES_PER_DEGREE = 111_195.0
"""On a sphere, which is within half a percent and so good enough to draw a track."""


class Cost(NamedTuple):
    """The time and the energy of some part of a flight."""

    duration_s: float
    energy_j: float


@dataclass(frozen=True)
class FlightSummary:
    """What a log shows of one mission's flight, from its first lift-off to its last touchdown."""

    mission: Mission | None
    """None if the log does not hold all of it, or if another file does."""
    setup: AutopilotSetup
    track: MeasuredTrack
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


def summaries_of(flight: LoggedFlight, landings: int | None = None) -> list[FlightSummary]:
    """Return each flight in a log. A mission that lands on its way is one flight.

    Args:
        flight: All the flight in the log.
        landings: Of the mission that was flown, if that is known from a file. The log's own
            mission is then not looked for.
    """
    clock_s, hops = flight.log.clock_s, runs(flight.in_air)
    on_wing = [hop for hop in hops if flight.on_wing[hop].any()]
    summaries, since_s = list[FlightSummary](), -math.inf
    while hops:
        count = landings or _landings(flight, hops, since_s)
        if len(hops) > count and on_wing and hops[0] not in on_wing:
            hops.pop(0)  # A hover to check the aircraft is no flight of the mission.
            continue
        mine, hops = slice(hops[0].start, hops[:count][-1].stop), hops[count:]
        flown = Span(float(clock_s[mine.start]), float(clock_s[mine.stop - 1]))
        warnings: list[str] = []
        mission = None if landings else mission_in_force(flight.log, flown, since_s, warnings)
        summaries.append(_summary(flight.between(mine), mission, warnings))
        since_s = flown.end_s
    return summaries


def landings_of(mission: Mission) -> int:
    """Return how often a mission lands, which is once more than it takes off again."""
    commands = [
        item.command for item in flown_order(mission).items if item.command in TAKEOFFS | ENDINGS
    ]
    return 1 + sum(one in ENDINGS and other in TAKEOFFS for one, other in pairwise(commands))


def _landings(flight: LoggedFlight, hops: list[slice], since_s: float) -> int:
    """Return how many of some hops belong to the mission that the first was flown under."""
    log = flight.log
    if log.mission.is_as_flown:  # It goes on for as long as the items' numbers do.
        ends_s = [float(log.clock_s[hop.stop - 1]) for hop in hops]
        last = -1
        for count, (start_s, end_s) in enumerate(pairwise([since_s, *ends_s])):
            numbers = [one.number for one in log.mission.items if start_s < one.time_s <= end_s]
            if count and not (numbers and numbers[0] >= last > 0):
                return count
            last = numbers[-1] if numbers else -1
        return len(hops)
    flown = Span(*log.clock_s[[hops[0].start, hops[0].stop - 1]].tolist())
    with contextlib.suppress(InputError):
        if mission := mission_in_force(log, flown, since_s, []):
            return landings_of(mission)
    return 1


def _summary(flight: LoggedFlight, mission: Mission | None, warnings: list[str]) -> FlightSummary:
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
    warnings += [*log.warnings, *flight.warnings]
    if flight.is_doubted[whole].any():
        warnings.append("a sensor failed in this flight, so its measured cost may be wrong")
    if aloft[-1] == len(flight.in_air) - 1 or (aloft[0] == 0 and flight.on_wing[0]):
        warnings.append("the log begins or ends in the air, so it may hold only part of the flight")
    if "automatic" in log.series and log.state("automatic")[aloft].mean() < AUTOMATIC_SHARE:
        warnings.append("part of the flight was not flown by the autopilot's mission")
    return FlightSummary(
        mission,
        log.setup.in_flight(*log.clock_s[aloft[[0, -1]]].tolist())[0],
        _track(flight, whole),
        None if log.airspeed_lack else air_of(flight).wind,
        flight.air_density_kg_m3(),
        float(time_s.sum()),
        float(energy_j.sum()),
        float(time_s[flight.on_rotors[whole]].sum()),
        costs,
        warnings,
    )


def _track(flight: LoggedFlight, rows: slice) -> MeasuredTrack:
    log = flight.log
    clock_s, series = log.clock_s[rows], log.series
    position_ne_m = None
    if "latitude" in series and "longitude" in series:
        north_deg, east_deg = (series[name].at(clock_s) for name in ("latitude", "longitude"))
        east_deg = np.unwrap(east_deg, period=360) * np.cos(np.radians(north_deg[0]))
        position_ne_m = METRES_PER_DEGREE * (north_deg + 1j * east_deg)
    elif (velocity_ne_m_s := log.velocity_ne_m_s()) is not None:
        position_ne_m = np.cumsum(velocity_ne_m_s[rows] * log.time_s[rows])
    height_m = None
    if altitude := series.get("altitude"):
        height_m = altitude.at(clock_s) - altitude.at(log.clock_s[max(rows.start - 1, 0)])
    return MeasuredTrack(
        clock_s - clock_s[0],
        None if position_ne_m is None else position_ne_m - position_ne_m[0],
        height_m,
        log.power_w[rows],
        {n: pack.voltage.at(clock_s) for n, pack in log.supply.packs.items() if pack.voltage},
    )
