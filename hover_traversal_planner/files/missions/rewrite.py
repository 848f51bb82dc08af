"""Writing edits into the text of a mission file, in its own format and with all else kept."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from hover_traversal_planner.files.missions import json_start, parse_items, wpl
from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.missions.fences import Fence, fences_among
from hover_traversal_planner.missions.items import Command, Item, Mission, located
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.rewriting.edits import Edits

SET_MISSION_CURRENT = 224
"""Of MAV_CMD."""
NAME_AN_ITEM = (Command.DO_JUMP, SET_MISSION_CURRENT)
"""The first parameter of these commands is the number of an item."""


def rewritable_items(text: str) -> Mission:
    """Return the items of a file, or raise `InputError` if its format cannot be rewritten."""
    mission = parse_items(text)
    if mission is None:
        raise InputError("only a .plan or a QGC WPL file can be rewritten, and this is neither")
    headers = (wpl.HEADER.fullmatch(line[:200]) for line in text[:20_000].split("\n"))
    if any(header and header[1] == "120" for header in headers):
        raise InputError(
            "QGC WPL 120 is not a format that ArduPlane's or PX4's ground stations load, so it is "
            "not rewritten; save the mission as version 110 or as a .plan"
        )
    return mission


def write_mission(target: Path, original: Path, text: str | None) -> None:
    """Write a mission's new text with the original's line ends or, with none, a copy of it.

    Raises:
        InputError: The file cannot be written.
    """
    with written_whole(target) as draft:
        if text is None:
            shutil.copyfile(original, draft)
        else:
            line_end = "\r\n" if b"\r" in original.read_bytes() else "\n"
            draft.write_text(text, encoding="utf-8", newline=line_end)


def rewritten(text: str, mission: Mission, edits: Edits) -> str:
    """Return the text of a mission with some edits made.

    Args:
        text: The file that the mission was parsed from.
        mission: Its items.
        edits: What to change.

    Raises:
        InputError: An item names another that is not in the file, so it cannot be renumbered.
    """
    start = json_start(text)
    return _wpl(text, mission, edits) if start is None else _plan(text, start, mission, edits)


def fences_in(text: str, mission: Mission) -> list[Fence]:
    """Return the fences of a mission's file, or raise `InputError` if one cannot be read."""
    fences, start = fences_among(mission.items), json_start(text)
    section = None if start is None else _get(_document(text, start), "geoFence")
    if not section:
        return fences
    try:
        for polygon in _get(section, "polygons") or ():
            corners = tuple(Place(*corner[:2]) for corner in _get(polygon, "polygon"))
            fences.append(Fence(_get(polygon, "inclusion") is not False, corners))
        if corners := tuple(Place(*corner[:2]) for corner in _get(section, "polygon") or ()):
            fences.append(Fence(True, corners))
        for entry in _get(section, "circles") or ():
            circle = _get(entry, "circle")
            centre, radius_m = Place(*_get(circle, "center")[:2]), float(_get(circle, "radius"))
            fences.append(Fence(_get(entry, "inclusion") is not False, (centre,), radius_m))
    except (TypeError, ValueError, KeyError):
        raise InputError(
            "the geoFence cannot be read, so no waypoint can be kept inside it"
        ) from None
    return [fence for fence in fences if fence.places]


def _wpl(text: str, mission: Mission, edits: Edits) -> str:
    """Return tab-separated rows, numbered afresh. Each cell and each comment keeps its text."""
    indices = {item.entry: index for index, item in enumerate(mission.items)}
    rows: list[list[str] | str] = []
    cells_of: dict[int, list[str]] = {}
    is_under_header = False
    for number, line in enumerate(text.split("\n"), 1):
        if not is_under_header and wpl.HEADER.fullmatch(line[:200]):
            is_under_header = True
            continue
        cells, comment = wpl.cells_and_comment(line)
        may_be_home = is_under_header and not cells_of and len(cells) == len(wpl.COLUMNS)
        is_row = number in indices or (may_be_home and cells[0][:1].isdigit())
        if note := (comment if is_row else line.strip(" \t\xa0,;")):
            rows.append(note if note.startswith("#") else f"# {note}")
        if is_row:
            index = indices.get(number, -1)
            at = len(rows) - 1 if note else len(rows)
            rows[at:at] = map(_row, edits.added.get(index, ()))
            rows.append(cells_of.setdefault(index, [wpl.plain_number(cell) for cell in cells]))
    rows += map(_row, edits.added.get(len(mission.items), ()))

    numbers: dict[float, list[str]] = {}
    for new, cells in enumerate(row for row in rows if isinstance(row, list)):
        if cells[0]:
            numbers.setdefault(float(cells[0]), []).append(str(new))
        cells[0] = str(new)
        cells[1:4], cells[11] = map(_whole, cells[1:4]), _whole(cells[11])
    for index, item in enumerate(mission.items):
        if index in edits.altitudes_m:
            cells_of[index][10] = f"{edits.altitudes_m[index]:g}"
        if item.command in NAME_AN_ITEM:
            with located(item.where):
                if len(found := numbers.get(item.parameter(1), [])) != 1:
                    raise InputError(
                        f"it names item {item.parameter(1):g}, and no single item is that"
                    )
            cells_of[index][4] = found[0]
    lines = (row if isinstance(row, str) else "\t".join(row) for row in rows)
    return "\n".join(("QGC WPL 110", *lines, ""))


def _whole(cell: str) -> str:
    return "0" if cell == "nan" else f"{float(cell):.0f}"


def _row(item: Item) -> list[str]:
    values = (f"{value or 0:.10g}" for value in item.parameters)
    return ["", "0", str(item.frame), str(int(item.command)), *values, "1"]


def _plan(text: str, start: int, mission: Mission, edits: Edits) -> str:
    """Return the document with entries added. Jumps name ids, which do not change."""
    document = _document(text, start)
    entries = _get(_get(document, "mission") or document, "items")
    for index, altitude_m in edits.altitudes_m.items():
        _set_altitude(entries[mission.items[index].entry], altitude_m)
    label = max(item.label or 0 for item in mission.items) + len(mission.items)
    shift = 0
    for index, items in sorted(edits.added.items()):
        at = mission.items[index].entry + shift if index < len(mission.items) else len(entries)
        entries[at:at] = (
            _entry(item, label + shift + count) for count, item in enumerate(items, 1)
        )
        shift += len(items)
    try:
        written = json.dumps(document, indent=4, ensure_ascii=False)
        written.encode()
    except UnicodeEncodeError:  # Half of a surrogate pair, which only an escape can hold.
        written = json.dumps(document, indent=4)
    return written + "\n"


def _entry(item: Item, label: int) -> dict[str, object]:
    entry: dict[str, object] = {
        "autoContinue": True,
        "command": int(item.command),
        "doJumpId": label,
        "frame": item.frame,
        "params": list(item.parameters),
        "type": "SimpleItem",
    }
    if item.command != Command.WAYPOINT:
        return entry
    return {"AMSLAltAboveTerrain": None, "Altitude": item.parameters[6], "AltitudeMode": 1} | entry


def _set_altitude(entry: dict[str, Any], altitude_m: float) -> None:
    """Change a takeoff's altitude, and the copies of it that QGroundControl shows."""
    parameters = _get(entry, "params")
    values = parameters if parameters and len(parameters) == 7 else _get(entry, "coordinate")
    change_m, values[-1] = altitude_m - float(values[-1]), altitude_m
    for key, value in entry.items():
        if key.lower() in ("altitude", "amslaltaboveterrain") and isinstance(value, int | float):
            entry[key] = round(value + change_m, 2)


def _document(text: str, start: int) -> Any:
    decoder = json.JSONDecoder(strict=False)
    try:
        return decoder.raw_decode(text, start)[0]
    except json.JSONDecodeError:  # It was indented with no-break spaces.
        return decoder.raw_decode(text.replace("\xa0", " "), start)[0]


def _get(section: Any, key: str) -> Any:
    """Return the value of a key in any letter case, or None."""
    if not isinstance(section, dict):
        raise TypeError(key)
    return next((value for name, value in section.items() if name.lower() == key.lower()), None)
