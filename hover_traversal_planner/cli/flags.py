"""The flags and the help that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from hover_traversal_planner.api.inputs import files_of, wind_of
from hover_traversal_planner.api.site import files_among
from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.model import profile, units
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.ground import USUAL_CLEARANCE_M
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE
from hover_traversal_planner.model.wind import WindField

if TYPE_CHECKING:
    Subparsers: TypeAlias = argparse._SubParsersAction[argparse.ArgumentParser]


def add_command(
    commands: Subparsers, name: str, summary: str, example: str, aliases: Iterable[str] = ()
) -> argparse.ArgumentParser:
    """Add a command, whose help ends in an example that runs from a checkout."""
    return commands.add_parser(
        name,
        aliases=list(aliases),
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example:\n  hover-traversal {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )


def keep_abbreviations(parser: argparse.ArgumentParser, *short: str, **flag: Any) -> None:
    """Keep the meaning of short forms of a flag, which a newer flag has made ambiguous."""
    parser.add_argument(*short, **flag, default=argparse.SUPPRESS, help=argparse.SUPPRESS)


def add_vehicle_and_air(parser: argparse.ArgumentParser) -> None:
    """Add the profile, the wind, the elevation and the temperature."""
    parser.add_argument(
        "--vehicle",
        default=DEFAULT_VEHICLE,
        metavar="V",
        help=f"a profile that `fit` wrote, or one of {', '.join(profile.built_in_names())} "
        "(default: %(default)s)",
    )
    add = parser.add_argument_group("the air").add_argument
    add(
        "--wind-speed",
        type=_typed(units.speed_m_s),
        metavar="SPEED",
        help="in m/s, or as 12kt or 20km/h; the same at every height (default: calm)",
    )
    add(
        "--wind-from",
        type=_typed(units.direction_deg),
        metavar="DEG",
        help="where the wind comes from, 0 being north, or as SW",
    )
    add(
        "--wind",
        type=user_path,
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


def add_weather(parser: argparse.ArgumentParser) -> None:
    """Add the weather, and the time of the start in it."""
    add = parser.add_argument_group("the weather, in place of the wind").add_argument
    add("--weather", metavar="FILE|auto", help="an answer of Open-Meteo, or auto to ask it for one")
    add(
        "--at",
        metavar="TIME",
        help="of the takeoff, as 2026-03-05T14:30 in the weather's time zone (default: now)",
    )


def add_terrain(parser: argparse.ArgumentParser) -> None:
    """Add the ground, and the least height above it."""
    add = parser.add_argument_group("the ground").add_argument
    add(
        "--terrain",
        metavar="PATH|auto",
        help="an SRTM .hgt or .hgt.zip, a GeoTIFF or a folder of them; auto takes a ground "
        "station's tiles, or downloads them (default: flat)",
    )
    add(
        "--min-clearance",
        type=float,
        metavar="M",
        help=f"the least height above that ground (default: {USUAL_CLEARANCE_M:g})",
    )
    keep_abbreviations(parser, "--te", dest="temperature", type=float)


def add_fence(parser: argparse.ArgumentParser) -> None:
    """Add the files of fences."""
    parser.add_argument(
        "--fence",
        action="append",
        default=[],
        type=user_path,
        metavar="FILE",
        help="a .plan or a QGC WPL file with fences, beside the mission's own; it may be repeated",
    )


def add_kml(parser: argparse.ArgumentParser) -> None:
    """Add the output for Google Earth."""
    parser.add_argument(
        "--kml", type=user_path, metavar="FILE", help="write the track for Google Earth"
    )


def _typed(read: Callable[[str], float]) -> Callable[[str], float]:
    """Return a flag's type, with our own words for a value that cannot be read."""

    def value(text: str) -> float:
        try:
            return read(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return value


def add_day(parser: argparse.ArgumentParser) -> None:
    """Add the fence, the ground, the weather, and what may differ today from the profile."""
    add_terrain(parser)
    keep_abbreviations(parser, "--t", dest="temperature", type=float)
    add_weather(parser)
    add_fence(parser)
    add_days_aircraft(parser)


def add_days_aircraft(parser: argparse.ArgumentParser) -> None:
    """Add what may differ today from the profile."""
    add = parser.add_argument_group("today's aircraft, where it is not the profile's").add_argument
    add("--mass", type=float, metavar="KG", help="the takeoff mass")
    add("--battery-wh", type=float, metavar="WH", help="the energy of a full battery")
    add("--charge", type=float, metavar="SHARE", help="of the battery at the start (default: 1)")
    add(
        "--start-voltage", type=float, metavar="V", help="of the pack at rest, in place of --charge"
    )


class DayKeywords(TypedDict):
    """The keywords of `forecast` and `optimize` that `add_day` has flags for."""

    fence: list[Path]
    mass_kg: float | None
    battery_wh: float | None
    charge_fraction: float | None
    start_voltage_v: float | None
    terrain: str | None
    min_clearance_m: float | None
    weather: str | None
    at: str | None


def given_day(args: argparse.Namespace) -> DayKeywords:
    """Return what those flags give."""
    return DayKeywords(
        fence=args.fence,
        mass_kg=args.mass,
        battery_wh=args.battery_wh,
        charge_fraction=args.charge,
        start_voltage_v=args.start_voltage,
        terrain=args.terrain,
        min_clearance_m=args.min_clearance,
        weather=args.weather,
        at=args.at,
    )


def add_reserve(parser: argparse.ArgumentParser) -> None:
    """Add the share of the battery that must be left."""
    parser.add_argument(
        "--reserve",
        type=float,
        metavar="SHARE",
        help="of the battery that must be left, such as 0.2 (default: the profile's)",
    )


def add_json_and_plot(parser: argparse.ArgumentParser, subject: str = "the flight") -> None:
    """Add the two outputs that every command has."""
    parser.add_argument("--json", action="store_true", help="print JSON, not tables")
    parser.add_argument(
        "--plot", type=user_path, metavar="FILE", help=f"draw {subject} (png, svg or pdf)"
    )


def add_csv(parser: argparse.ArgumentParser) -> None:
    """Add the output of a time series."""
    parser.add_argument(
        "--csv", type=user_path, metavar="FILE", help="write the flight as a time series"
    )


def given_wind(args: argparse.Namespace) -> WindField | None:
    """Return the wind of the flags, None if there are none, or raise `InputError`."""
    return wind_of(args.wind, args.wind_speed, args.wind_from)


def flight_inputs(args: argparse.Namespace) -> list[Path | None]:
    """Return the files that a command which flies a mission reads."""
    sources = (vars(args).get(name) for name in ("terrain", "weather"))
    return [args.mission, args.wind, *files_of(args.vehicle), *files_among(*sources)]


def require_outputs(
    output: Path | None, plot: Path | None, inputs: Iterable[Path | None], kml: Path | None = None
) -> None:
    """Refuse an output that cannot be written or is an input, before any long work."""
    require_safe_outputs((output, plot, kml), filter(None, inputs))
    if plot:
        from hover_traversal_planner.reports.plot import require_figure_format

        require_figure_format(plot)
