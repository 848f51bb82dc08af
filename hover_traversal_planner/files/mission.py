"""Reading a mission file."""

import os
from itertools import islice
from pathlib import Path

from hover_traversal_planner.files.table import NumberStyle, find_table
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.text import read_text
from hover_traversal_planner.model.waypoint import MAX_WAYPOINTS, Waypoint, require_waypoint_count

MAX_MISSION_MB = 20
_COLUMNS = ("north_m", "east_m", "altitude_m", "hold_s")


def read_mission(path: str | os.PathLike[str]) -> list[Waypoint]:
    """Return the waypoints of a CSV in local metres."""
    try:
        return _parse(read_text(Path(path), MAX_MISSION_MB))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str) -> list[Waypoint]:
    table = find_table(text, lambda columns: set(_COLUMNS[:3]) <= set(columns))
    if table is None:
        raise InputError(f"no header with the columns {', '.join(_COLUMNS[:3])}")
    places = {name: index for name in _COLUMNS if (index := table.index(name)) is not None}
    rows = list(islice(table.rows, MAX_WAYPOINTS + 1))
    if len(rows) > MAX_WAYPOINTS:
        raise InputError(f"the mission has more than the limit of {MAX_WAYPOINTS:,} waypoints")
    require_waypoint_count(len(rows))
    cells = (row.cells[index] for row in rows for index in places.values())
    style = NumberStyle(cells, comma_is_likely_decimal=table.delimiter == ";")
    waypoints = []
    for line, row in rows:
        try:
            given = {name: row[i] for name, i in places.items() if row[i] or name != "hold_s"}
            waypoints.append(Waypoint(**{name: style.read(name, given[name]) for name in given}))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return waypoints
