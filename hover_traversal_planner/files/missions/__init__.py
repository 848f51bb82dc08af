"""Reading a mission file of any format. The content decides which, never the name."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field, replace
from itertools import islice

from hover_traversal_planner.files.missions import qgc, rows, wpl
from hover_traversal_planner.files.table import HEADER_WITHIN_LINES, content_lines
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.missions.site import OwnSite
from hover_traversal_planner.missions.terrain_following import following_ground
from hover_traversal_planner.missions.waypoints import RoutePoint, placed, route_of
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.ground import USUAL_CLEARANCE_M
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.text import read_text
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint

MAX_MISSION_MB = 20
_JSON = re.compile(r'^[ \t]*(\{)\s*(?:"|\}|\Z)', re.MULTILINE)
_SNIFFED = 20_000
"""A `.plan` may have so many characters of other text before it."""


@dataclass(frozen=True)
class MissionFile:
    """A file's route in flown order, and all that was assumed or left out in reading it."""

    waypoints: list[Waypoint]
    warnings: list[str]
    origin: Place | None = None
    """Home, or a table's first row. None for a mission in local metres."""
    points: tuple[RoutePoint, ...] = ()
    elevation_m: float | None = None
    """Home's height above sea level, if the file gives it."""
    departure_count: int = 0
    """How many of the first waypoints are a ground station's home and first takeoff."""
    own_site: OwnSite = field(default_factory=OwnSite)
    """Only `read_route` fills this in."""

    @property
    def sources(self) -> tuple[str, ...]:
        """For each waypoint of a geographic mission, the part of the file that asks for it."""
        return tuple(point.where for point in self.points)

    def around(self, origin: Place) -> list[Waypoint]:
        """Return the route in the frame of another origin. A local mission stays as it is."""
        return placed(self.points, origin) if self.points else self.waypoints


@dataclass(frozen=True)
class MissionText:
    """A mission file that has been read."""

    name: str
    """As the user gave it, for messages."""
    text: str
    items: Mission | None
    """None unless it is a ground station's file."""

    @classmethod
    def read(cls, path: FileName) -> MissionText:
        """Read a file, or raise `InputError` if it is no text, too long or broken."""
        with located(os.fspath(path)):
            text = read_text(user_path(path), MAX_MISSION_MB)
            return cls(os.fspath(path), text, parse_items(text))

    def route(
        self,
        stop_at_waypoints: bool = False,
        vehicle: Vehicle | None = None,
        min_clearance_m: float = USUAL_CLEARANCE_M,
    ) -> MissionFile:
        """Return the route for our guidance. See `read_mission` and `following_ground`."""
        with located(self.name):
            if self.items:
                route = route_of(self.items, vehicle, stop_at_waypoints)
                points, ground = route.points, self.items.ground
                points = (
                    following_ground(points, ground, min_clearance_m, vehicle) if ground else points
                )
                return replace(
                    _geographic(points, route.warnings),
                    elevation_m=self.items.home_altitude_m,
                    departure_count=route.departure_count,
                )
            table = rows.read(self.text, stop_at_waypoints)
            if table is None:
                raise InputError(
                    "this is not a mission: it is no .plan, has no QGC WPL line, and has no header "
                    "with north_m, east_m and altitude_m, or latitude_deg, longitude_deg and "
                    "altitude_m"
                )
            if table.points:
                return _geographic(table.points, table.warnings)
            return MissionFile(table.waypoints, table.warnings)


def read_mission(
    path: FileName, *, stop_at_waypoints: bool = False, vehicle: Vehicle | None = None
) -> MissionFile:
    """Read a QGroundControl plan, a `QGC WPL` file or a CSV as a route for our guidance.

    Args:
        path: The file.
        stop_at_waypoints: Whether to make every waypoint a hover.
        vehicle: Its profile gives the height of a return and the size of loiters.

    Raises:
        InputError: The file cannot be read or flown. The message names it, the line and the cause.
    """
    return MissionText.read(path).route(stop_at_waypoints, vehicle)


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


def _geographic(points: list[RoutePoint], warnings: list[str]) -> MissionFile:
    origin = points[0].place
    return MissionFile(placed(points, origin), warnings, origin, tuple(points))
