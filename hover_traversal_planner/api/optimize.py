"""The function `optimize`: from a mission file to one that the autopilot flies on less energy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from hover_traversal_planner.api.forecast import forecast_in_air, weather_for
from hover_traversal_planner.api.inputs import DaysAircraft, files_of
from hover_traversal_planner.api.site import (
    AirOfFlight,
    GivenAir,
    files_among,
    over_terrain,
    terrain_of,
)
from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.files.missions.qgc import UNUSED_FENCE
from hover_traversal_planner.files.missions.rewrite import (
    rewritable_items,
    rewritten,
    write_mission,
)
from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.forecasting.prepared_mission import Day
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.model.errors import InputError, UnflyableError
from hover_traversal_planner.model.paths import FileName, user_path, user_paths
from hover_traversal_planner.model.profile import built_in_names
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.rewriting.clear_area import ClearArea
from hover_traversal_planner.rewriting.edits import Edits
from hover_traversal_planner.rewriting.optimization import Optimization, optimize_mission


def optimize(
    mission: FileName,
    vehicle: FileName | Vehicle = DEFAULT_VEHICLE,
    wind: WindField | None = None,
    *,
    output: FileName | None = None,
    clear_radius_m: float | None = None,
    clear_height_m: float | None = None,
    level_pads: bool = False,
    fence: FileName | Sequence[FileName] | None = None,
    elevation_m: float | None = None,
    temperature_c: float | None = None,
    reserve_fraction: float | None = None,
    mass_kg: float | None = None,
    battery_wh: float | None = None,
    charge_fraction: float | None = None,
    start_voltage_v: float | None = None,
    terrain: FileName | None = None,
    min_clearance_m: float | None = None,
    weather: FileName | None = None,
    at: datetime | str | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Optimization:
    """Rewrite a mission so that ArduPlane or PX4 flies it on less energy.

    Args:
        mission: A `.plan` or a `QGC WPL 110` file.
        vehicle: The profile, or its name or file.
        wind: By default it is calm.
        output: The file to write, if any. If nothing pays or can be flown, it is a copy.
        clear_radius_m: Within this distance of each takeoff and landing, and
        clear_height_m: above this height, the air is free. With neither, only speeds change.
        level_pads: Your word that a pad whose height the mission does not give is as high as home.
        fence: One file or several, with fences to keep beside the mission's and the parameters'.
        elevation_m: Of home. By default it is the mission's.
        temperature_c: At home. By default it is the standard atmosphere's.
        reserve_fraction: Of the battery. By default it is the profile's.
        mass_kg: Today's, if it is not the profile's. So is the next.
        battery_wh: The energy of a full battery.
        charge_fraction: The share of that at the start. By default it is full.
        start_voltage_v: In place of that share: the voltage of the pack at rest.
        terrain: An SRTM tile, a GeoTIFF, a folder of them, or "auto". By default the ground is
            flat.
        min_clearance_m: The least height above that ground. By default it is 20 m.
        weather: An answer of Open-Meteo, or "auto", in place of `wind`.
        at: The time of the takeoff in that weather, and by default now. With no offset it is in the
            weather's own time zone.
        progress: Is told, now and then, the work done and the work in all.

    Returns:
        The forecasts `before` and `after`, the `changes` and the `warnings`. If only the rewrite
        can be flown in this wind, `before` is None.

    Raises:
        InputError: A file cannot be read or written, or a value is missing or out of range.
        UnflyableError: Neither the mission nor a rewrite of it can be flown in this wind.
    """
    area = _clear_area(clear_radius_m, clear_height_m, level_pads, elevation_m)
    given = GivenAir(wind, elevation_m, temperature_c, weather, at)
    path, target = user_path(mission), user_path(output) if output else None
    require_safe_outputs(
        [target], [path, *user_paths(fence), *files_of(vehicle), *files_among(terrain, weather)]
    )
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
    profile, file = today.vehicle, MissionText.read(mission)
    with located(file.name):
        items = rewritable_items(file.text)
        day = today.with_fences_of(file.text, items).day
    if level_pads and area is None:
        items.warnings.append("--level-pads does nothing without --clear-radius and --clear-height")
    if vehicle in built_in_names():
        items.warnings.append(
            f"this rewrite is made for the built-in profile {profile.name}, an aircraft of "
            f"{profile.mass_kg:g} kg, and may be unsafe on any other; give your own with --vehicle"
        )
    items = over_terrain(items, terrain_of(terrain, min_clearance_m), elevation_m)
    if area and items.ground:
        area = replace(area, home_elevation_m=items.ground.stated_elevation_m)
    air = given.settled(profile, items.home_altitude_m, weather_for(file.name, items, given))
    source = _FileInAir(file.text, items, air, day)
    with located(file.name):
        try:
            result, edits = optimize_mission(
                items,
                source,
                air.at_home.vehicle,
                air.wind,
                area,
                day.fences,
                progress or (lambda *_: None),
            )
        except UnflyableError:
            if target:
                write_mission(target, path, None)
            raise
    if target:
        write_mission(target, path, rewritten(file.text, items, edits) if result.changes else None)
    return result


def _clear_area(
    radius_m: float | None, height_m: float | None, level_pads: bool, elevation_m: float | None
) -> ClearArea | None:
    if radius_m is not None and height_m is not None:
        return ClearArea(radius_m, height_m, level_pads, elevation_m)
    if radius_m is not None or height_m is not None:
        raise InputError("a clear area needs both --clear-radius and --clear-height")
    return None


@dataclass(frozen=True)
class _FileInAir:
    """The `MissionSource` of a file's text and items."""

    text: str
    items: Mission
    air: AirOfFlight
    day: Day

    def as_written(self, edits: Edits) -> Mission:
        mission = rewritable_items(rewritten(self.text, self.items, edits))
        mission.warnings = [warning for warning in mission.warnings if warning != UNUSED_FENCE]
        if self.items.ground is None:
            return mission
        return replace(
            mission, ground=self.items.ground, home_altitude_m=self.items.home_altitude_m
        )

    def forecast(self, mission: Mission) -> Forecast:
        return forecast_in_air(mission, self.air, self.day)
