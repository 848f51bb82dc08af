"""The function `forecast`: from a mission file or a log to what the autopilot's flight costs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from hover_traversal_planner.api.inputs import AirAtHome, DaysAircraft
from hover_traversal_planner.files.missions import (
    MissionText,
)
from hover_traversal_planner.forecasting.forecast import Forecast, MeasuredFlight, forecast_mission
from hover_traversal_planner.forecasting.prepared_mission import Day
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.missions.waypoints import mission_of
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import Wind, WindField

if TYPE_CHECKING:
    from hover_traversal_planner.flights.summary import FlightSummary

MOST_COMPARED = 20
"""Flights of one set of logs. A day's flying has fewer, and each takes a forecast."""


def forecast(
    mission: FileName,
    vehicle: FileName | Vehicle = DEFAULT_VEHICLE,
    wind: WindField | None = None,
    *,
    logs: FileName | Iterable[FileName] = (),
    elevation_m: float | None = None,
    temperature_c: float | None = None,
    reserve_fraction: float | None = None,
    mass_kg: float | None = None,
    battery_wh: float | None = None,
    charge_fraction: float | None = None,
    start_voltage_v: float | None = None,
    fence: FileName | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Forecast:
    """Forecast a mission as ArduPlane or PX4 will fly it in its own mission mode.

    Args:
        mission: A mission file, or the log of a flown mission, whose cost is then given too.
        vehicle: The profile, or its name or file.
        wind: By default it is the log's, or else calm.
        logs: Of flights of that mission, in any of the forms that `fit` reads, to compare with.
        elevation_m: Of home. By default it is the mission's.
        temperature_c: At home. By default it is the log's, or else the standard atmosphere's.
        reserve_fraction: Of the battery. By default it is the profile's.
        mass_kg: Today's, if it is not the profile's. So is the next.
        battery_wh: The energy of a full battery.
        charge_fraction: The share of that at the start. By default it is full.
        start_voltage_v: In place of that share: the voltage of the pack at rest.
        fence: A file with fences to check, beside those of the mission and the parameters.
        progress: Is told, now and then, the bytes of a log that are read and the bytes in all.

    Returns:
        The forecast, with its `verdict`, `energy_j`, `duration_s` and `warnings`. If the logs hold
        several flights it is that of the first, and has the others as its `later_flights`.

    Raises:
        InputError: A file cannot be read, a log holds no mission, or a value is out of range.
        UnflyableError: The wind is above the hover limit in a hover, or leaves no headway.
    """
    # The readers of logs are slow to import, and a program that only plans should not wait.
    from hover_traversal_planner.files.logs import is_autopilot_log, read_summaries
    from hover_traversal_planner.flights.summary import landings_of

    today = DaysAircraft.of(
        vehicle,
        mass_kg=mass_kg,
        battery_wh=battery_wh,
        charge_fraction=charge_fraction,
        start_voltage_v=start_voltage_v,
        reserve_fraction=reserve_fraction,
        fence=fence,
    )
    path, profile = user_path(mission), today.vehicle
    log_paths = [
        user_path(one) for one in ([logs] if isinstance(logs, str | os.PathLike) else logs)
    ]
    if is_autopilot_log(path):
        if log_paths:
            raise InputError(f"{path} is a log; with --log, give the mission's own file first")
        name, flights = os.fspath(mission), read_summaries([path], progress=progress)
    else:
        text = MissionText.read(mission)
        name, items = text.name, _items_of(text, profile)
        with located(name):
            today = today.with_fences_of(text.text, items)
        if not log_paths:
            air = AirAtHome.of(profile, items.home_altitude_m, elevation_m, temperature_c)
            with located(name):
                return forecast_in_air(items, wind or Wind(), air, today.day)
        with located(name):
            landings = landings_of(items)
        flights = [
            replace(one, mission=items) for one in read_summaries(log_paths, landings, progress)
        ]
    with located(name):
        first, *later = (
            forecast_of_flight(flown, profile, wind, elevation_m, temperature_c, today.day)
            for flown in flights[:MOST_COMPARED]
        )
    warnings = (*first.warnings, *_warnings_of_later(first, later, len(flights)))
    return replace(first, warnings=warnings, later_flights=tuple(later))


def _items_of(text: MissionText, vehicle: Vehicle) -> Mission:
    if text.items is not None:
        return text.items
    table = text.route()
    items = mission_of(table.waypoints, table.origin, vehicle)
    items.warnings[:0] = table.warnings
    return items


def _warnings_of_later(first: Forecast, later: list[Forecast], count: int) -> Iterator[str]:
    if later:
        which = "each is" if count <= MOST_COMPARED else f"the first {MOST_COMPARED} are"
        yield f"there are {count} flights; {which} compared alone, and the details are of the first"
    for number, result in enumerate(later, 2):
        yield from (
            f"flight {number}: {one}" for one in result.warnings if one not in first.warnings
        )


def forecast_of_flight(
    flown: FlightSummary,
    vehicle: Vehicle,
    wind: WindField | None = None,
    elevation_m: float | None = None,
    temperature_c: float | None = None,
    day: Day | None = None,
) -> Forecast:
    """Forecast the mission of a logged flight, in the log's air unless another is given.

    Raises:
        InputError: The log holds no mission, or one that cannot be forecast.
        UnflyableError: The wind is above the hover limit in a hover, or leaves no headway.
    """
    if flown.mission is None:
        lacks = "".join(f"{one}, so " for one in flown.warnings if "items were sent" in one)
        raise InputError(
            f"{lacks}the log holds no whole mission; give the mission's own file, and the log with "
            "--log"
        )
    differences = flown.setup.differences_from(vehicle.firmware)
    mission = replace(
        flown.mission, warnings=[*flown.mission.warnings, *flown.warnings, *differences]
    )
    if wind is None and flown.wind is None:
        mission.warnings.append("the log does not tell the wind, so calm air is assumed")
    air = AirAtHome.of(vehicle, mission.home_altitude_m, elevation_m, temperature_c)
    if flown.air_density_kg_m3 and elevation_m is None and temperature_c is None:
        air = replace(air, vehicle=vehicle.at_density(flown.air_density_kg_m3), warnings=())
    result = forecast_in_air(mission, wind or flown.wind or Wind(), air, day or Day())
    measured = MeasuredFlight(flown.energy_j, flown.duration_s, flown.costs)
    return replace(result, measured=measured, measured_track=flown.track)


def forecast_in_air(mission: Mission, wind: WindField, air: AirAtHome, day: Day) -> Forecast:
    """Forecast a mission's items, with the warnings about the air. See `forecast_mission`."""
    mission = replace(mission, warnings=[*mission.warnings, *air.warnings])
    result = forecast_mission(mission, wind, air.vehicle, day)
    too_high = air.height_warnings(goal.step.altitude_m for goal in result.sortie.goals)
    return replace(result, warnings=(*result.warnings, *too_high))
