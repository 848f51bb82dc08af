"""Reading a mission file of any format. The content decides which, never the name."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from hover_traversal_planner.files.missions import qgc, rows, wpl
from hover_traversal_planner.files.missions.items import Listing, located
from hover_traversal_planner.files.missions.route import Stop, placed, stops_of
from hover_traversal_planner.files.table import HEADER_WITHIN_LINES, content_lines
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.text import read_text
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

    def around(self, origin: Place) -> list[Waypoint]:
        """Return the route in the frame of another origin. A local mission stays as it is."""
        return placed(list(self.stops), origin) if self.stops else self.waypoints


def read_mission(path: str | os.PathLike[str]) -> MissionFile:
    """Read a QGroundControl plan, a `QGC WPL` file, or a CSV."""
    with located(os.fspath(path)):
        text = read_text(Path(os.path.expanduser(path)), MAX_MISSION_MB)
        if listing := _listing(text):
            return _geographic(stops_of(listing), listing.warnings)
        table = rows.read(text)
        if table is None:
            raise InputError(
                "this is not a mission: it is no .plan, has no QGC WPL "
                "line, and has no header with "
                "north_m, east_m and altitude_m, or latitude_deg, longitude_deg and altitude_m"
            )
        if table.stops:
            return _geographic(table.stops, table.warnings)
        return MissionFile(table.waypoints, table.warnings)


def _listing(text: str) -> Listing | None:
    if found := _JSON.search(text, 0, _SNIFFED):
        return qgc.read(text, found.start(1))
    lines = content_lines(text)
    for _, line in islice(lines, HEADER_WITHIN_LINES):
        if header := wpl.HEADER.fullmatch(line[:200]):
            return wpl.read(header[1], lines)
    return None


def _geographic(stops: list[Stop], warnings: list[str]) -> MissionFile:
    origin = stops[0].place
    return MissionFile(placed(stops, origin), warnings, origin, tuple(stops))
