"""The flags that describe the air, which every command that flies a mission shares."""

from __future__ import annotations

import argparse
import re
from dataclasses import dataclass
from pathlib import Path

from hover_traversal_planner.files.wind import read_wind
from hover_traversal_planner.model.air import density_kg_m3, field_elevation_m
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import Wind, WindField


def add_air_flags(parser: argparse.ArgumentParser) -> None:
    """Add the wind, the elevation and the temperature."""
    add = parser.add_argument_group("the air").add_argument
    add("--wind-speed", type=float, metavar="M_S", help="the same at every height (default: calm)")
    add("--wind-from", type=float, metavar="DEG", help="where the wind comes from, 0 being north")
    add(
        "--wind",
        type=Path,
        metavar="FILE",
        help="the wind by height, in place of those two: a CSV of altitude_m,speed_m_s,from_deg",
    )
    add(
        "--elevation",
        type=float,
        metavar="M",
        help="of home, above sea level (default: the mission's, else 0)",
    )
    add(
        "--temperature",
        type=float,
        metavar="C",
        help="at home, in Celsius (default: the standard atmosphere's)",
    )


@dataclass(frozen=True)
class Air:
    """The air that a mission is flown in."""

    wind: WindField
    elevation_m: float
    temperature_c: float | None
    vehicle: Vehicle
    """The aircraft as it flies in this air."""
    warnings: list[str]

    @classmethod
    def from_flags(
        cls, args: argparse.Namespace, vehicle: Vehicle, home_elevation_m: float | None = None
    ) -> Air:
        """Read the flags that `add_air_flags` added.

        Args:
            args: The parsed command line.
            vehicle: The aircraft as its profile gives it.
            home_elevation_m: What the mission says, which holds unless `--elevation` is given.

        Returns:
            The air, with the vehicle scaled to its density.

        Raises:
            InputError: A value is out of range, flags contradict each other, or the wind file
                cannot be read.
        """
        wind, is_given = wind_of(args), args.elevation is not None or args.temperature is not None
        elevation_m, warnings = field_elevation_m(args.elevation, home_elevation_m)
        scaled = vehicle.at_density(density_kg_m3(elevation_m, args.temperature))
        if is_given and vehicle.air_density_kg_m3 is None:
            warnings.append(
                f"the profile {vehicle.name} states no air_density_kg_m3, so its airspeeds and "
                "powers are not corrected for --elevation or --temperature"
            )
        return cls(wind, elevation_m, args.temperature, scaled, warnings)


def wind_of(args: argparse.Namespace) -> WindField:
    """Return the wind that the flags give, or raise `InputError` if they are wrong."""
    if args.wind is not None:
        if re.fullmatch(r"[\d.]{1,8}", str(args.wind)) and not args.wind.exists():
            raise InputError(f"--wind takes a file; for one speed, write --wind-speed {args.wind}")
        if args.wind_speed is not None or args.wind_from is not None:
            raise InputError("--wind replaces --wind-speed and --wind-from, so leave those out")
        return read_wind(args.wind)
    wind = Wind.from_compass(args.wind_speed or 0.0, args.wind_from or 0.0)
    if args.wind_from is None and not wind.is_calm:
        raise InputError("--wind-speed needs --wind-from, the direction that it comes from")
    if args.wind_speed is None and args.wind_from is not None:
        raise InputError("--wind-from needs --wind-speed")
    return wind
