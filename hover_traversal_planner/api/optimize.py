"""The function `optimize`: from a mission file to one that the autopilot flies on less energy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from hover_traversal_planner.api.forecast import forecast_in_air
from hover_traversal_planner.api.inputs import AirAtHome, files_of, vehicle_of
from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.files.missions.rewrite import (
    fences_in,
    rewritable_items,
    rewritten,
    write_mission,
)
from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.missions.items import located
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.rewriting.clearance import ClearArea
from hover_traversal_planner.rewriting.edits import Edits
from hover_traversal_planner.rewriting.optimization import (
    Optimization,
    optimize_mission,
)


def optimize(
    mission: FileName,
    vehicle: FileName | Vehicle = DEFAULT_VEHICLE,
    wind: WindField | None = None,
    *,
    output: FileName | None = None,
    clear_radius_m: float | None = None,
    clear_height_m: float | None = None,
    elevation_m: float | None = None,
    temperature_c: float | None = None,
    reserve_fraction: float | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Optimization:
    """Rewrite a mission so that ArduPlane or PX4 flies it on less energy.

    Args:
        mission: A `.plan` or a `QGC WPL 110` file.
        vehicle: The profile, or its name or file.
        wind: By default it is calm.
        output: The file to write, if any. If nothing pays, it is a copy of the mission.
        clear_radius_m: Within this distance of each takeoff and landing, and
        clear_height_m: above this height, the air is free. With neither, only speeds change.
        elevation_m: Of home. By default it is the mission's.
        temperature_c: At home. By default it is the standard atmosphere's.
        reserve_fraction: Of the battery. By default it is the profile's.
        progress: Is told, now and then, the work done and the work in all.

    Returns:
        The forecasts `before` and `after`, the `changes` and the `warnings`.

    Raises:
        InputError: A file cannot be read or written, or a value is missing or out of range.
        UnflyableError: The mission cannot be flown in this wind.
    """
    if (clear_radius_m is None) != (clear_height_m is None):
        raise InputError("a clear area needs both --clear-radius and --clear-height")
    area = None
    if clear_radius_m is not None and clear_height_m is not None:
        area = ClearArea(clear_radius_m, clear_height_m)
    source, target = user_path(mission), user_path(output) if output else None
    require_safe_outputs([target], [source, *files_of(vehicle)])
    profile, wind = vehicle_of(vehicle, reserve_fraction), wind or Wind()
    file = MissionText.read(mission)
    with located(file.name):
        items = rewritable_items(file.text)
    air = AirAtHome.of(profile, items.home_altitude_m, elevation_m, temperature_c)

    def forecast_as_written(edits: Edits) -> Forecast:
        written = rewritable_items(rewritten(file.text, items, edits))
        return forecast_in_air(replace(written, warnings=items.warnings), wind, air)

    with located(file.name):
        before = forecast_in_air(items, wind, air)
        fences = fences_in(file.text, items) if area else []
        result, edits = optimize_mission(items, before, area, fences, forecast_as_written, progress)
    if target:
        write_mission(
            target, source, rewritten(file.text, items, edits) if result.changes else None
        )
    return result
