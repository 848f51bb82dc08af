"""Writing edits into the text of a mission file, in its own format and with all else kept."""

from __future__ import annotations

import json
import shutil
from collections.abc import Mapping
from itertools import accumulate, count, groupby
from pathlib import Path
from typing import Any

from hover_traversal_planner.files.missions import json_start, parse_items, wpl
from hover_traversal_planner.files.missions.document import document_at, key_of, value_of
from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.missions.items import (
    ABOVE_HOME,
    ABOVE_SEA_LEVEL,
    NAME_AN_ITEM,
    Command,
    Item,
    Mission,
)
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.text import encoded_like
from hover_traversal_planner.rewriting.edits import Edits

ALTITUDE_MODES = {ABOVE_HOME: 1, ABOVE_SEA_LEVEL: 2}
"""QGroundControl's own numbers for these frames."""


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
    """Write a mission's new text as the original was saved or, with no text, a copy of that.

    Raises:
        InputError: The file cannot be written.
    """
    with written_whole(target) as draft:
        if text is None:
            shutil.copyfile(original, draft)
        else:
            draft.write_bytes(encoded_like(original.read_bytes(), text))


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
        if note := (comment if is_row or line.startswith("#") else line.strip(" \t\xa0,;")):
            rows.append(note if note.startswith("#") else f"# {note}")
        if is_row:
            index = indices.get(number, -1)
            at = len(rows) - 1 if note else len(rows)
            rows[at:at] = map(_row, edits.added.get(index, ()))
            rows.append(cells_of.setdefault(index, [wpl.plain_number(cell) for cell in cells]))
    rows += map(_row, edits.added.get(len(mission.items), ()))

    numbers: dict[float | None, list[int]] = {}
    for new, cells in enumerate(row for row in rows if isinstance(row, list)):
        if cells[0]:
            numbers.setdefault(float(cells[0]), []).append(new)
        cells[0] = str(new)
        cells[1:4], cells[11] = map(_whole, cells[1:4]), _whole(cells[11])
    for index, item in enumerate(mission.items):
        if index in edits.altitudes_m:
            cells_of[index][10] = f"{edits.altitudes_m[index]:.10g}"
        if item.command in NAME_AN_ITEM:
            cells_of[index][4] = str(_only_target(item, numbers))
    lines = (row if isinstance(row, str) else "\t".join(row) for row in rows)
    return "\n".join(("QGC WPL 110", *lines, ""))


def _whole(cell: str) -> str:
    return "0" if cell == "nan" else f"{float(cell):.0f}"


def _row(item: Item) -> list[str]:
    values = (f"{value or 0:.10g}" for value in item.parameters)
    return ["", "0", str(item.frame), str(int(item.command)), *values, "1"]


def _plan(text: str, start: int, mission: Mission, edits: Edits) -> str:
    """Return the document with entries added, and its ids counting up again."""
    document = document_at(text, start)
    entries = value_of(value_of(document, "mission") or document, "items")
    for index, altitude_m in edits.altitudes_m.items():
        _set_altitude(entries[mission.items[index].entry], altitude_m)
    # Some ground stations take a jump's id for a position, so each id is made that position.
    counts = (len(edits.added.get(index, ())) for index in range(len(mission.items) + 1))
    ids = [number + added for number, added in enumerate(accumulate(counts), 1)]
    _renumber(entries, mission, ids)
    for index, items in sorted(edits.added.items(), reverse=True):
        at = mission.items[index].entry if index < len(mission.items) else len(entries)
        entries[at:at] = map(_entry, items, count(ids[index] - len(items)))
    try:
        written = json.dumps(document, indent=4, ensure_ascii=False)
        written.encode()
    except UnicodeEncodeError:  # Half of a surrogate pair, which only an escape can hold.
        written = json.dumps(document, indent=4)
    return written + "\n"


def _renumber(entries: list[Any], mission: Mission, ids: list[int]) -> None:
    """Give each of the owner's items its new id, and each jump its target's."""
    new_ids: dict[float | None, list[int]] = {}
    for item, new_id in zip(mission.items, ids, strict=False):
        new_ids.setdefault(item.label, []).append(new_id)
    for entry, group in groupby(zip(mission.items, ids, strict=False), lambda pair: pair[0].entry):
        transects = value_of(entries[entry], "TransectStyleComplexItem")
        stored = value_of(transects, "Items") if transects else [entries[entry]]
        for (item, new_id), section in zip(group, stored, strict=False):
            if item.label is not None:
                section[key_of(section, "doJumpId") or key_of(section, "id")] = new_id
            if item.command in NAME_AN_ITEM:
                target = _only_target(item, new_ids)
                if key_of(section, "params"):
                    value_of(section, "params")[0] = target
                else:
                    section[key_of(section, "param1")] = target


def _only_target(item: Item, numbers: Mapping[float | None, list[int]]) -> int:
    """Return the new number of the item that one names, given the new ones for each old one."""
    if len(found := numbers.get(item.parameter(1), [])) != 1:
        raise InputError(
            f"{item.where}: it names item {item.parameter(1):g}, and no single item is that"
        )
    return found[0]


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
    mode = ALTITUDE_MODES[item.frame]
    return {
        "AMSLAltAboveTerrain": None,
        "Altitude": item.parameters[6],
        "AltitudeMode": mode,
    } | entry


def _set_altitude(entry: dict[str, Any], altitude_m: float) -> None:
    """Change a takeoff's altitude, and the copies of it that QGroundControl shows."""
    parameters = value_of(entry, "params")
    values = parameters if parameters and len(parameters) == 7 else value_of(entry, "coordinate")
    change_m, values[-1] = altitude_m - float(values[-1]), altitude_m
    for key, value in entry.items():
        if key.lower() in ("altitude", "amslaltaboveterrain") and isinstance(value, int | float):
            entry[key] = round(value + change_m, 2)
