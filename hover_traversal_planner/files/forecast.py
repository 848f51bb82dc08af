"""The function `forecast`: from a mission file or a log to what the autopilot's flight costs."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hover_traversal_planner.files.fit import FileName
from hover_traversal_planner.files.missions import parse_items, read_mission, read_mission_text
from hover_traversal_planner.missions.forecasting.forecast import (
    Forecast,
    MeasuredFlight,
    forecast_mission,
)
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.missions.route import mission_of
from hover_traversal_planner.model.air import density_kg_m3, field_elevation_m
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import Wind, WindField

if TYPE_CHECKING:
    from hover_traversal_planner.files.logs.flown import Flown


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
    from hover_traversal_planner.files.logs import is_autopilot_log

    path, aircraft = Path(os.path.expanduser(mission)), loaded(vehicle, reserve_fraction)
    if is_autopilot_log(path):
        from hover_traversal_planner.files.logs.flown import read_flown

        flown = read_flown(path, progress)
        with located(os.fspath(mission)):
            return forecast_of_log(flown, aircraft, wind, elevation_m, temperature_c)
    with located(os.fspath(mission)):
        items = parse_items(read_mission_text(path))
    if items is None:
        table = read_mission(mission)
        items = mission_of(table.waypoints, table.origin, aircraft)
        items.warnings[:0] = table.warnings
    aircraft = in_the_air_of(items, aircraft, elevation_m, temperature_c)
    with located(os.fspath(mission)):
        return forecast_mission(items, wind or Wind(), aircraft)


def forecast_of_log(
    flown: Flown,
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
    if flown.air_density_kg_m3 and elevation_m is None and temperature_c is None:
        vehicle = vehicle.at_density(flown.air_density_kg_m3)
    else:
        vehicle = in_the_air_of(mission, vehicle, elevation_m, temperature_c)
    result = forecast_mission(mission, wind or flown.wind or Wind(), vehicle)
    return replace(result, measured=MeasuredFlight(flown.energy_j, flown.duration_s, flown.costs))


def loaded(vehicle: FileName | Vehicle, reserve_fraction: float | None) -> Vehicle:
    """Return a profile, with another reserve if one is given.

    Raises:
        InputError: The profile cannot be read, or the reserve is out of range or has no battery.
    """
    if not isinstance(vehicle, Vehicle):
        vehicle = Vehicle.load(vehicle)
    if reserve_fraction is None:
        return vehicle
    require_number("the reserve", reserve_fraction, at_least=0, at_most=0.99)
    if vehicle.battery is None:
        raise InputError(f"a reserve needs a battery, and the profile {vehicle.name} has none")
    return replace(vehicle, battery=replace(vehicle.battery, reserve_fraction=reserve_fraction))


def in_the_air_of(
    mission: Mission, vehicle: Vehicle, elevation_m: float | None, temperature_c: float | None
) -> Vehicle:
    """Return the aircraft as it flies at a mission's home. Adds to the mission's warnings.

    Raises:
        InputError: The elevation or the temperature is out of range.
    """
    is_given = elevation_m is not None or temperature_c is not None
    elevation_m, warnings = field_elevation_m(elevation_m, mission.home_altitude_m)
    mission.warnings += warnings
    if is_given and vehicle.air_density_kg_m3 is None:
        mission.warnings.append(
            f"the profile {vehicle.name} states no air_density_kg_m3, so its airspeeds and "
            "powers are not corrected for the elevation or the temperature"
        )
    return vehicle.at_density(density_kg_m3(elevation_m, temperature_c))
