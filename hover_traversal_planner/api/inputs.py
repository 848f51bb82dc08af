"""From what a user gives to a vehicle, the air that it flies in, and a wind.

The commands, the functions and the nodes all come here, so that the same input means the same.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from hover_traversal_planner.files.missions import MissionFile
from hover_traversal_planner.files.missions.fences import fences_in, read_fences
from hover_traversal_planner.files.missions.qgc import UNUSED_FENCE
from hover_traversal_planner.files.wind import read_wind
from hover_traversal_planner.forecasting.prepared_mission import Day
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.model import air, days_aircraft, profile
from hover_traversal_planner.model.battery import MOST_RESERVE
from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.ground import require_clearance
from hover_traversal_planner.model.paths import FileName, user_paths
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind, WindField

SAME_HOME_M = 200.0
"""Over this much elevation, the power of a hover changes by 1%."""


def vehicle_of(vehicle: FileName | Vehicle, reserve_fraction: float | None = None) -> Vehicle:
    """Return a profile, with another reserve if one is given.

    Args:
        vehicle: The profile, or its name or file.
        reserve_fraction: The share of the battery that must be left.

    Raises:
        InputError: The profile cannot be read, or the reserve is out of range or has no battery.
    """
    if not isinstance(vehicle, Vehicle):
        vehicle = Vehicle.load(vehicle)
    if reserve_fraction is None:
        return vehicle
    require_number("the reserve", reserve_fraction, at_least=0, at_most=MOST_RESERVE)
    if vehicle.battery is None:
        raise InputError(f"a reserve needs a battery, and the profile {vehicle.name} has none")
    return replace(vehicle, battery=replace(vehicle.battery, reserve_fraction=reserve_fraction))


@dataclass(frozen=True)
class DaysAircraft:
    """A profile as it is flown on the day."""

    vehicle: Vehicle
    day: Day

    @classmethod
    def of(
        cls,
        profile: FileName | Vehicle,
        *,
        mass_kg: float | None,
        battery_wh: float | None,
        charge_fraction: float | None,
        start_voltage_v: float | None,
        reserve_fraction: float | None,
        fence: FileName | Iterable[FileName] | None,
        min_clearance_m: float | None,
    ) -> DaysAircraft:
        """Put what the owner says of today into a profile. None leaves a figure as it is.

        Raises:
            InputError: A file cannot be read, or a figure is out of range.
        """
        vehicle = fitted = vehicle_of(profile)
        if mass_kg is not None:
            vehicle = days_aircraft.with_mass(vehicle, mass_kg)
        if battery_wh is not None:
            vehicle = days_aircraft.with_battery(vehicle, battery_wh)
        vehicle = vehicle_of(vehicle, reserve_fraction)
        charge = days_aircraft.start_charge(vehicle, charge_fraction, start_voltage_v)
        day = Day(
            charge, vehicle.mass_kg / fitted.mass_kg, fences_of(fence), given_battery_wh=battery_wh
        )
        if min_clearance_m is not None:
            day = day._replace(min_clearance_m=require_clearance(min_clearance_m))
        return cls(vehicle, day)

    def with_fences_of(self, text: str, mission: Mission) -> DaysAircraft:
        """Take in the fences of a mission's own file, and drop the warning that they are unused."""
        mission.warnings = [warning for warning in mission.warnings if warning != UNUSED_FENCE]
        return replace(
            self, day=self.day._replace(fences=(*self.day.fences, *fences_in(text, mission)))
        )


def fences_of(paths: FileName | Iterable[FileName] | None) -> tuple[Fence, ...]:
    """Return the fences of some files, or raise `InputError`."""
    return tuple(one for path in user_paths(paths) for one in read_fences(path))


def files_of(vehicle: FileName | Vehicle) -> list[Path]:
    """Return the file that a profile is read from, if any, so that no output overwrites it."""
    return [] if isinstance(vehicle, Vehicle) else [profile.locate(vehicle)]


@dataclass(frozen=True)
class AirAtHome:
    """The air that a mission is flown in, apart from its wind."""

    elevation_m: float
    temperature_c: float | None
    """None stands for the standard atmosphere's."""
    vehicle: Vehicle
    """The aircraft as it flies in this air."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        vehicle: Vehicle,
        home_elevation_m: float | None,
        elevation_m: float | None = None,
        temperature_c: float | None = None,
        pressure_pa: float | None = None,
    ) -> AirAtHome:
        """Settle the air, and scale an aircraft to it.

        Args:
            vehicle: The aircraft as its profile gives it.
            home_elevation_m: What the mission says, which holds unless the user says otherwise.
            elevation_m: What the user says.
            temperature_c: Likewise.
            pressure_pa: What a weather says.

        Raises:
            InputError: The elevation or the temperature is out of range.
        """
        is_given = elevation_m is not None or temperature_c is not None
        elevation_m, warnings = air.field_elevation_m(elevation_m, home_elevation_m)
        if (is_given or elevation_m > air.SAME_AIR_M) and vehicle.air_density_kg_m3 is None:
            warnings.append(
                f"the profile {vehicle.name} states no air_density_kg_m3, so its airspeeds and "
                "powers are not corrected for the elevation or the temperature, though thin air "
                "costs more"
            )
        scaled = vehicle.at_density(air.density_kg_m3(elevation_m, temperature_c, pressure_pa))
        return cls(elevation_m, temperature_c, scaled, tuple(warnings))

    def height_warnings(self, altitudes_m: Iterable[float]) -> list[str]:
        """Return a warning if a route through some heights climbs out of this air."""
        if self.vehicle.air_density_kg_m3 is None:  # It is not scaled to any air.
            return []
        return air.height_warnings(altitudes_m, self.elevation_m)

    def other_home_warnings(self, home_elevation_m: float | None) -> list[str]:
        """Return a warning if a later mission of a running node has its home in other air."""
        if not home_elevation_m or abs(home_elevation_m - self.elevation_m) <= SAME_HOME_M:
            return []
        return [
            f"its home is at {home_elevation_m:.0f} m, but the node plans for the air at "
            f"{self.elevation_m:.0f} m; set elevation when you start it"
        ]

    def waypoints_of(self, mission: MissionFile) -> list[Waypoint]:
        """Return a file's route with the airspeeds that it commands made true for this air."""
        return air.at_true_airspeeds(mission.waypoints, self.vehicle.true_per_equivalent)


def wind_of(file: Path | None, speed_m_s: float | None, from_deg: float | None) -> WindField | None:
    """Return the wind that `--wind`, `--wind-speed` and `--wind-from` give, or None if none does.

    Raises:
        InputError: They contradict each other, or the file cannot be read.
    """
    if file is not None:
        if re.fullmatch(r"[\d.]{1,8}", str(file)) and not file.exists():
            raise InputError(f"--wind takes a file; for one speed, write --wind-speed {file}")
        if speed_m_s is not None or from_deg is not None:
            raise InputError("--wind replaces --wind-speed and --wind-from, so leave those out")
        return read_wind(file)
    if speed_m_s is None and from_deg is None:
        return None
    wind = Wind.from_compass(speed_m_s or 0.0, from_deg or 0.0)
    if from_deg is None and not wind.is_calm:
        raise InputError("--wind-speed needs --wind-from, the direction that it comes from")
    if speed_m_s is None:
        raise InputError("--wind-from needs --wind-speed")
    return wind


def battery_numbers(name: str, text: str) -> tuple[int, ...]:
    """Return the numbers in the text of a flag or a parameter, or raise `InputError`."""
    if not re.fullmatch(r"\s*[0-9]{1,3}(\s*,\s*[0-9]{1,3})*\s*", text):
        raise InputError(f"{name} is {quoted(text)}; it must be numbers such as 0,1")
    return tuple(int(word) for word in text.split(","))
