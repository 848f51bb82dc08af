"""Reading a mission file of any format. The content decides which, never the name."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from hover_traversal_planner.files.missions import qgc, rows, wpl
from hover_traversal_planner.files.table import HEADER_WITHIN_LINES, content_lines
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.missions.route import Stop, placed, route_of
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.text import read_text
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint

MAX_MISSION_MB = 20
_JSON = re.compile(r'^[ \t]*(\{)\s*(?:"|\}|\Z)', re.MULTILINE)
_SNIFFED = 20_000


@dataclass(frozen=True)
class MissionFile:
    """A file's route in flown order, and all that was assumed or left out in reading it."""

    waypoints: list[Waypoint]
    warnings: list[str]
    origin: Place | None = None
    """Home, or a table's first row. None for a mission in local metres."""
    stops: tuple[Stop, ...] = ()
    elevation_m: float | None = None
    """Home's height above sea level, if the file gives it."""
    departure_count: int = 0
    """How many of the first waypoints are a ground station's home and first takeoff."""

    def around(self, origin: Place) -> list[Waypoint]:
        """Return the route in the frame of another origin. A local mission stays as it is."""
        return placed(self.stops, origin) if self.stops else self.waypoints


def read_mission(
    path: str | os.PathLike[str], *, stop_at_waypoints: bool = False, vehicle: Vehicle | None = None
) -> MissionFile:
    """Read a QGroundControl plan, a `QGC WPL` file or a CSV as a route for our guidance.

    Args:
        path: The file.
        stop_at_waypoints: Whether to make every waypoint a hover.
        vehicle: Its profile gives the height of a return and the size of loiters.

    Raises:
        InputError: The file cannot be read or flown. The message names it, the line and the cause.
    """
    with located(os.fspath(path)):
        text = read_mission_text(path)
        if mission := parse_items(text):
            route = route_of(mission, vehicle, stop_at_waypoints)
            return replace(
                _geographic(route.stops, route.warnings),
                elevation_m=mission.home_altitude_m,
                departure_count=route.departure_count,
            )
        table = rows.read(text, stop_at_waypoints)
        if table is None:
            raise InputError(
                "this is not a mission: it is no .plan, has no QGC WPL "
                "line, and has no header with "
                "north_m, east_m and altitude_m, or latitude_deg, longitude_deg and altitude_m"
            )
        if table.stops:
            return _geographic(table.stops, table.warnings)
        return MissionFile(table.waypoints, table.warnings)


def read_mission_text(path: str | os.PathLike[str]) -> str:
    """Return the text of a mission file, or raise `InputError` if it is no text or too long."""
    return read_text(Path(os.path.expanduser(path)), MAX_MISSION_MB)


def parse_items(text: str) -> Mission | None:
    """Return the items of a ground station's file, or None if the text is not one."""
    if (start := json_start(text)) is not None:
        return qgc.read(text, start)
    lines = content_lines(text)
    for _, line in islice(lines, HEADER_WITHIN_LINES):
        if header := wpl.HEADER.fullmatch(line[:200]):
            return wpl.read(header[1], lines)
    return None


def json_start(text: str) -> int | None:
    """Return the index at which a `.plan` starts, or None if the text is not one."""
    found = _JSON.search(text, 0, _SNIFFED)
    return found.start(1) if found else None


def _geographic(stops: list[Stop], warnings: list[str]) -> MissionFile:
    origin = stops[0].place
    return MissionFile(placed(stops, origin), warnings, origin, tuple(stops))
