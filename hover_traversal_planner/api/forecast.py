"""The function `forecast`: from a mission file or a log to what the autopilot's flight costs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

from hover_traversal_planner.api.inputs import DaysAircraft
from hover_traversal_planner.api.site import AirOfFlight, GivenAir, over_terrain, terrain_of
from hover_traversal_planner.files.missions import (
    MissionText,
)
from hover_traversal_planner.forecasting.forecast import (
    Forecast,
    HourOfStart,
    MeasuredFlight,
    UnflyableAtStartError,
    forecast_mission,
)
from hover_traversal_planner.forecasting.prepared_mission import Day
from hover_traversal_planner.forecasting.verdict.reasons import Judgement
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.missions.steps import home_of
from hover_traversal_planner.missions.waypoints import mission_of
from hover_traversal_planner.model.errors import InputError, UnflyableError, require_number
from hover_traversal_planner.model.ground import Terrain
from hover_traversal_planner.model.paths import FileName, user_path, user_paths
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.weather import Weather
from hover_traversal_planner.model.wind import ChangingWind, WindField

if TYPE_CHECKING:
    from hover_traversal_planner.flights.summary import FlightSummary

MOST_HOURS = 16 * 24
"""The longest forecast that Open-Meteo gives."""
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
    fence: FileName | Sequence[FileName] | None = None,
    terrain: FileName | None = None,
    min_clearance_m: float | None = None,
    weather: FileName | None = None,
    at: datetime | str | None = None,
    hours: int | None = None,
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
        fence: One file or several, with fences to check beside the mission's and the parameters'.
        terrain: An SRTM tile, a GeoTIFF, a folder of them, or "auto". By default the ground is
            flat.
        min_clearance_m: The least height above that ground. By default it is 20 m.
        weather: An answer of Open-Meteo, or "auto", in place of `wind`.
        at: The time of the takeoff in that weather, and by default now. With no offset it is in the
            weather's own time zone.
        hours: So many whole hours from then on get a verdict too, in the result's `hours`.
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
        min_clearance_m=min_clearance_m,
    )
    given, ground = (
        GivenAir(wind, elevation_m, temperature_c, weather, at),
        terrain_of(terrain, min_clearance_m),
    )
    path, profile = user_path(mission), today.vehicle
    log_paths = user_paths(logs)
    if hours is not None:
        require_number("--hours", hours, at_least=1, at_most=MOST_HOURS)
        if weather is None or log_paths or is_autopilot_log(path):
            raise InputError("--hours needs --weather and a mission's file, and no log")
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
            return _of_a_file(name, over_terrain(items, ground, elevation_m), today, given, hours)
        with located(name):
            landings = landings_of(items)
        flights = [
            replace(one, mission=items) for one in read_summaries(log_paths, landings, progress)
        ]
    with located(name):
        first, *later = (
            forecast_of_flight(flown, profile, given, today.day, ground)
            for flown in flights[:MOST_COMPARED]
        )
    warnings = (*first.warnings, *_warnings_of_later(first, later, len(flights)))
    return replace(first, warnings=warnings, later_flights=tuple(later))


def _of_a_file(
    name: str, mission: Mission, today: DaysAircraft, given: GivenAir, hour_count: int | None
) -> Forecast:
    weather, day = weather_for(name, mission, given), today.day

    def air_at(start: datetime | None) -> AirOfFlight:
        return given.settled(today.vehicle, mission.home_altitude_m, weather, start)

    air, hours = air_at(None), list[HourOfStart]()
    for start in (
        weather.whole_hours(given.start(), int(hour_count)) if weather and hour_count else ()
    ):
        try:
            then = air_at(start)
        except InputError:  # The weather has run out, which is said below.
            break
        assert isinstance(then.wind, ChangingWind)
        try:
            with located(name):
                result = forecast_in_air(mission, then, day)
            hours.append(HourOfStart(start, then.wind, result.judgement, result.energy_j))
        except UnflyableError as error:
            hours.append(HourOfStart(start, then.wind, Judgement.of_unflyable(str(error)), None))
    if len(hours) < (hour_count or 0):
        mission.warnings.append(f"the weather covers only {len(hours)} of the {hour_count} hours")
    try:
        with located(name):
            return forecast_in_air(mission, air, day).with_fields(hours=tuple(hours))
    except UnflyableError as error:
        with_hours = UnflyableAtStartError(str(error))
        with_hours.hours = tuple(hours)
        raise with_hours from None


def weather_for(name: str, mission: Mission, given: GivenAir) -> Weather | None:
    """Return the weather that is named for a mission's file, or raise `InputError`."""
    with located(name):
        home = None if given.weather is None else home_of(mission)
    return given.read_weather(home)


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
    given: GivenAir | None = None,
    day: Day | None = None,
    terrain: Terrain | None = None,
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
    given = given or GivenAir()
    mission, weather = (
        over_terrain(mission, terrain, given.elevation_m),
        given.read_weather(mission.home),
    )
    wind, at_home, weather_place = given.settled(vehicle, mission.home_altitude_m, weather)
    if given.wind is None and weather is None:
        wind = flown.wind or wind
        if flown.wind is None:
            mission.warnings.append("the log does not tell the wind, so calm air is assumed")
    is_air_given = (given.elevation_m, given.temperature_c, given.weather) != (None, None, None)
    if flown.air_density_kg_m3 and not is_air_given:
        at_home = replace(at_home, vehicle=vehicle.at_density(flown.air_density_kg_m3), warnings=())
    result = forecast_in_air(mission, AirOfFlight(wind, at_home, weather_place), day or Day())
    measured = MeasuredFlight(flown.energy_j, flown.duration_s, flown.costs)
    return replace(result, measured=measured, measured_track=flown.track)


def forecast_in_air(mission: Mission, air: AirOfFlight, day: Day) -> Forecast:
    """Forecast a mission's items, with the warnings about the air. See `forecast_mission`."""
    wind, at_home, weather_place = air
    mission = replace(mission, warnings=[*mission.warnings, *at_home.warnings])
    elevation_m = (mission.ground and mission.ground.elevation_m) or at_home.elevation_m
    day = day._replace(elevation_m=elevation_m, weather_place=weather_place)
    result = forecast_mission(mission, wind, at_home.vehicle, day)
    warnings = at_home.height_warnings(goal.step.altitude_m for goal in result.sortie.goals)
    if mission.ground:
        # All the ground is read now, so that a tile which cannot be had raises its error here.
        result.judgement  # noqa: B018
        warnings += mission.ground.terrain.notes
    return result.with_fields(warnings=(*result.warnings, *warnings))
