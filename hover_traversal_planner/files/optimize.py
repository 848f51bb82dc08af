"""The function `optimize`: from a mission file to one that the autopilot flies on less energy."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from pathlib import Path

from hover_traversal_planner.files.fit import FileName
from hover_traversal_planner.files.forecast import in_the_air_of, loaded
from hover_traversal_planner.files.missions import parse_items, read_mission_text, wpl
from hover_traversal_planner.files.missions.rewrite import fences_in, rewritten
from hover_traversal_planner.files.output import require_safe_outputs, written_whole
from hover_traversal_planner.missions.forecasting.forecast import forecast_mission
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.missions.rewriting.clearance import ClearArea
from hover_traversal_planner.missions.rewriting.optimization import (
    Optimization,
    best_edits,
    is_worth_flying,
)
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.wind import Wind, WindField


def optimize(
    mission: FileName,
    vehicle: FileName | Vehicle = DEFAULT_VEHICLE,
    wind: WindField | None = None,
    *,
    output: FileName | None = None,
    clear_radius_m: float | None = None,
    clear_height_m: float | None = None,
    elevation_m: float | None = None,
    temperature_c: float | None = None,
    reserve_fraction: float | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Optimization:
    """Rewrite a mission so that ArduPlane or PX4 flies it on less energy.

    Args:
        mission: A `.plan` or a `QGC WPL 110` file.
        vehicle: The profile, or its name or file.
        wind: By default it is calm.
        output: The file to write, if any. If nothing pays, it is a copy of the mission.
        clear_radius_m: Within this distance of each takeoff and landing, and
        clear_height_m: above this height, the air is free. With neither, only speeds change.
        elevation_m: Of home. By default it is the mission's.
        temperature_c: At home. By default it is the standard atmosphere's.
        reserve_fraction: Of the battery. By default it is the profile's.
        progress: Is told, now and then, the work done and the work in all.

    Returns:
        The forecasts `before` and `after`, the `changes` and the `warnings`.

    Raises:
        InputError: A file cannot be read or written, or a value is missing or out of range.
        UnflyableError: The mission cannot be flown in this wind.
    """
    if (clear_radius_m is None) != (clear_height_m is None):
        raise InputError("a clear area needs both --clear-radius and --clear-height")
    area = None
    if clear_radius_m is not None and clear_height_m is not None:
        area = ClearArea(clear_radius_m, clear_height_m)
    source = Path(os.path.expanduser(mission))
    target = Path(os.path.expanduser(output)) if output else None
    inputs = [source] if isinstance(vehicle, Vehicle) else [source, profile.locate(vehicle)]
    require_safe_outputs([target], inputs)
    aircraft, wind = loaded(vehicle, reserve_fraction), wind or Wind()
    with located(os.fspath(mission)):
        text = read_mission_text(source)
        items = _items(text)
    aircraft = in_the_air_of(items, aircraft, elevation_m, temperature_c)
    with located(os.fspath(mission)):
        before = after = forecast_mission(items, wind, aircraft)
        fences = fences_in(text, items) if area else []
        edits, changes, notes = best_edits(
            items, before, area, fences, progress or (lambda *_: None)
        )
        if changes:
            # What is promised is the forecast of the very text that is written.
            text = rewritten(text, items, edits)
            written = _items(text)
            written.warnings = items.warnings
            after = forecast_mission(written, wind, aircraft)
    if not is_worth_flying(before, after):
        after, changes = before, []
        notes.append("no change pays enough to be trusted, so the mission is left as it is")
    if changes:  # Each was judged alone. Together they save a little more or less.
        share = (before.energy_j - after.energy_j) / sum(change.saving_j for change in changes)
        changes = [change._replace(saving_j=share * change.saving_j) for change in changes]
    if target:
        with written_whole(target) as draft:
            if changes:
                line_end = "\r\n" if b"\r" in source.read_bytes() else "\n"
                draft.write_text(text, encoding="utf-8", newline=line_end)
            else:
                shutil.copyfile(source, draft)
    return Optimization(before, after, tuple(changes), (*after.warnings, *notes))


def _items(text: str) -> Mission:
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
