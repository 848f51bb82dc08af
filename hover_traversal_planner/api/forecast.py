"""The function `forecast`: from a mission file or a log to what the autopilot's flight costs."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from hover_traversal_planner.api.inputs import AirAtHome, vehicle_of
from hover_traversal_planner.files.missions import (
    MissionText,
)
from hover_traversal_planner.forecasting.forecast import Forecast, MeasuredFlight, forecast_mission
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.missions.waypoints import mission_of
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import Wind, WindField

if TYPE_CHECKING:
    from hover_traversal_planner.flights.summary import FlightSummary


def forecast(
    mission: FileName,
    vehicle: FileName | Vehicle = DEFAULT_VEHICLE,
    wind: WindField | None = None,
    *,
    elevation_m: float | None = None,
    temperature_c: float | None = None,
    reserve_fraction: float | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Forecast:
    """Forecast a mission as ArduPlane or PX4 will fly it in its own mission mode.

    Args:
        mission: A mission file, or the log of a flown mission, whose cost is then given too.
        vehicle: The profile, or its name or file.
        wind: By default it is the log's, or else calm.
        elevation_m: Of home. By default it is the mission's.
        temperature_c: At home. By default it is the log's, or else the standard atmosphere's.
        reserve_fraction: Of the battery. By default it is the profile's.
        progress: Is told, now and then, the bytes of a log that are read and the bytes in all.

    Returns:
        The forecast, with its `energy_j`, `duration_s`, `phases` and `warnings`.

    Raises:
        InputError: A file cannot be read, a log holds no mission, or a value is out of range.
        UnflyableError: The wind is above the hover limit in a hover, or leaves no headway.
    """
    # The readers of logs are slow to import, and a program that only plans should not wait.
    from hover_traversal_planner.files.logs import is_autopilot_log, read_summary

    path, profile = user_path(mission), vehicle_of(vehicle, reserve_fraction)
    if is_autopilot_log(path):
        flown = read_summary(path, progress)
        with located(os.fspath(mission)):
            return forecast_of_log(flown, profile, wind, elevation_m, temperature_c)
    text = MissionText.read(mission)
    if (items := text.items) is None:
        table = text.route()
        items = mission_of(table.waypoints, table.origin, profile)
        items.warnings[:0] = table.warnings
    air = AirAtHome.of(profile, items.home_altitude_m, elevation_m, temperature_c)
    with located(text.name):
        return forecast_in_air(items, wind or Wind(), air)


def forecast_of_log(
    flown: FlightSummary,
    vehicle: Vehicle,
    wind: WindField | None = None,
    elevation_m: float | None = None,
    temperature_c: float | None = None,
) -> Forecast:
    """Forecast the mission of a log, in the log's air unless another is given.

    Raises:
        InputError: The log holds no mission, or one that cannot be forecast.
        UnflyableError: The wind is above the hover limit in a hover, or leaves no headway.
    """
    if flown.mission is None:
        raise InputError("the log holds no whole mission; give the mission's own file")
    mission = replace(flown.mission, warnings=[*flown.mission.warnings, *flown.warnings])
    if wind is None and flown.wind is None:
        mission.warnings.append("the log does not tell the wind, so calm air is assumed")
    air = AirAtHome.of(vehicle, mission.home_altitude_m, elevation_m, temperature_c)
    if flown.air_density_kg_m3 and elevation_m is None and temperature_c is None:
        air = replace(air, vehicle=vehicle.at_density(flown.air_density_kg_m3), warnings=())
    result = forecast_in_air(mission, wind or flown.wind or Wind(), air)
    return replace(result, measured=MeasuredFlight(flown.energy_j, flown.duration_s, flown.costs))


def forecast_in_air(mission: Mission, wind: WindField, air: AirAtHome) -> Forecast:
    """Forecast a mission's items, with the warnings about the air. See `forecast_mission`."""
    mission = replace(mission, warnings=[*mission.warnings, *air.warnings])
    result = forecast_mission(mission, wind, air.vehicle)
    too_high = air.height_warnings(goal.step.altitude_m for goal in result.sortie.goals)
    return replace(result, warnings=(*result.warnings, *too_high))
