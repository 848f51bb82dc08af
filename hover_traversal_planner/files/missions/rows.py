"""A mission as a table, in local metres or in latitude and longitude."""

import re
from dataclasses import dataclass
from itertools import islice

from hover_traversal_planner.files.table import NumberStyle, Table, find_table
from hover_traversal_planner.missions.waypoints import RoutePoint
from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.waypoint import MAX_WAYPOINTS, Waypoint, require_waypoint_count

LOCAL, GEOGRAPHIC = ("north_m", "east_m"), ("latitude_deg", "longitude_deg")
SPELLINGS = {
    "north_m": ("north",),
    "east_m": ("east",),
    "latitude_deg": ("latitude", "lat", "lat_deg"),
    "longitude_deg": ("longitude", "lon", "lng", "long", "lon_deg"),
    "altitude_m": ("altitude", "alt", "alt_m"),
    "hold_s": ("hold",),
    "fly_through": ("flythrough",),
}
FLAGS = {"1": True, "yes": True, "true": True, "0": False, "no": False, "false": False, "": False}
_NAMES = {spelling: name for name, spellings in SPELLINGS.items() for spelling in spellings}
MOST_NAMED = 5


@dataclass(frozen=True)
class TableRoute:
    """A table's route. One of the two lists is empty."""

    waypoints: list[Waypoint]
    points: list[RoutePoint]
    warnings: list[str]


def read(text: str, stop_at_waypoints: bool = False) -> TableRoute | None:
    """Return the route of a table, or None if the text holds no table of waypoints."""
    found = find_table(text, lambda columns: bool(_axes(columns)))
    if found is None:
        return None
    table = Table([_NAMES.get(name, name) for name in found.columns], found.delimiter, found.rows)
    axes = _axes(table.columns)
    indices = {
        name: index
        for name in (*axes, "altitude_m", "hold_s")
        if (index := table.index(name)) is not None
    }
    flag_index = table.index("fly_through")
    rows = list(islice(table.rows, MAX_WAYPOINTS + 1))
    if len(rows) > MAX_WAYPOINTS:
        raise InputError(f"the mission has more than the limit of {MAX_WAYPOINTS:,} waypoints")
    require_waypoint_count(len(rows))
    cells = (row.cells[index] for row in rows for index in indices.values())
    style = NumberStyle(cells, comma_is_likely_decimal=table.delimiter == ";" or axes == GEOGRAPHIC)
    used = ("", "fly_through", *indices)
    unused = [quoted(name) for name in table.columns if name not in used]
    route = TableRoute(
        [], [], [f"columns not used: {', '.join(unused[:MOST_NAMED])}"] if unused else []
    )
    for line, row in rows:
        given = {
            name: row[index] for name, index in indices.items() if row[index] or name != "hold_s"
        }
        try:
            passes = flag_index is not None and _flag(row[flag_index])
            passes &= not stop_at_waypoints and line != rows[-1].line
            if axes == LOCAL:
                read = {name: style.read(name, given[name]) for name in given}
                north_m, east_m, altitude_m = (read[name] for name in (*LOCAL, "altitude_m"))
                route.waypoints.append(
                    Waypoint(north_m, east_m, altitude_m, read.get("hold_s", 0.0), passes)
                )
            else:
                route.points.append(_point(line, given, style, route.points, passes))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return route


def _flag(cell: str) -> bool:
    word = cell.strip().lower()
    if word[:1] in ("0", "1"):  # A spreadsheet may write 1 as 1.0 or 1,00.
        word = re.sub(r"[.,]0*$", "", word)
    if word not in FLAGS:
        raise InputError(
            f"fly_through is {quoted(cell)}; it must be 1, 0, yes, no, true, false or empty"
        )
    return FLAGS[word]


def _axes(columns: list[str]) -> tuple[str, ...]:
    names = {_NAMES.get(name, name) for name in columns}
    return next((axes for axes in (LOCAL, GEOGRAPHIC) if {*axes, "altitude_m"} <= names), ())


def _point(
    line: int, given: dict[str, str], style: NumberStyle, before: list[RoutePoint], passes: bool
) -> RoutePoint:
    if all(given[name].lower() in ("", "null") for name in GEOGRAPHIC):
        given |= dict.fromkeys(GEOGRAPHIC, "0")
    read = {name: style.read(name, cell) for name, cell in given.items()}
    latitude_deg, longitude_deg = (read[name] for name in GEOGRAPHIC)
    rest = read["altitude_m"], read.get("hold_s", 0.0), passes
    if latitude_deg or longitude_deg:
        return RoutePoint(f"line {line}", Place(latitude_deg, longitude_deg), *rest)
    if not before:
        raise InputError('latitude and longitude 0 mean "here", which the first row cannot')
    return RoutePoint(f"line {line}", before[-1].place, *rest)
