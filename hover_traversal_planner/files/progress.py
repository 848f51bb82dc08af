"""The file `state_file`, which keeps a mission and its progress across a restart."""

from __future__ import annotations

import json
import os
from dataclasses import astuple
from pathlib import Path
from typing import Any

from hover_traversal_planner.files.output import written_whole
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.startup import SavedProgress
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.site import OwnSite
from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.text import read_text
from hover_traversal_planner.model.waypoint import Waypoint, require_waypoint_count

FORMAT_VERSION = 1
MAX_STATE_MB = 10


def read_progress(path: Path) -> SavedProgress | None:
    """Read the saved progress.

    Args:
        path: The file.

    Returns:
        The progress, or None if the file is missing.

    Raises:
        InputError: The file cannot be read, or is not one that `write_progress` wrote.
    """
    if not path.exists():
        return None
    return progress_from_text(read_text(path, MAX_STATE_MB))


def write_progress(path: Path, progress: SavedProgress | None) -> None:
    """Save the progress so that a power cut leaves the old file or the new one.

    Args:
        path: The file.
        progress: What to save. With None, the file is removed.

    Raises:
        InputError: The file cannot be written.
    """
    if progress is None:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path} cannot be removed: {error.strerror}") from None
        return
    with written_whole(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.write(progress_text(progress))
        file.flush()
        os.fsync(file.fileno())


def progress_text(progress: SavedProgress) -> str:
    """Return the progress as JSON."""
    route = progress.route and _route_fields(progress.route)
    origin = progress.origin and astuple(progress.origin)
    fields = progress._asdict() | {"route": route, "origin": origin}
    return json.dumps({"format_version": FORMAT_VERSION, **fields})


def progress_from_text(text: str) -> SavedProgress:
    """Return the progress that `progress_text` wrote, or raise `InputError`."""
    try:
        fields = json.loads(text)
        if (version := fields["format_version"]) != FORMAT_VERSION:
            raise InputError(f"format_version is {quoted(version)}; it must be {FORMAT_VERSION}")
        route = None if fields["route"] is None else _route_from(fields["route"])
        next_index = _index(fields["next_index"])
        if route and next_index > route.indices[-1]:
            raise InputError("next_index is past the mission's end")
        begun = tuple(map(str, fields["begun"]))
        ignores_battery = fields["ignores_battery"] is True
        origin = None if fields["origin"] is None else Place(*fields["origin"])
        file = str(fields["mission_file"])
        return SavedProgress(file, begun, route, next_index, ignores_battery, origin)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError):
        raise InputError("it is damaged, or is not a state file") from None


def _route_fields(route: Route) -> dict[str, Any]:
    return {
        "name": route.name,
        "fingerprint": route.fingerprint,
        "anchor": route.anchor and astuple(route.anchor),
        "needs_origin": route.needs_origin,
        "origin": vars(route.origin),
        "goals": [vars(goal) for goal in route.goals],
        "indices": route.indices,
        "departure_count": route.departure_count,
        "touchdown": route.touchdown and vars(route.touchdown),
        "notes": route.notes,
        "pads": [vars(pad) for pad in route.pads],
        "own_site": _own_site_fields(route.own_site),
    }


def _route_from(fields: dict[str, Any]) -> Route:
    require_waypoint_count(len(fields["goals"]))
    indices = tuple(map(_index, fields["indices"]))
    if len(indices) != len(fields["goals"]) or list(indices) != sorted(indices):
        raise InputError("its indices do not match its waypoints")
    if fields["goals"][-1]["fly_through"]:
        raise InputError("its mission does not end in a hover")
    return Route(
        origin=Waypoint(**fields["origin"]),
        goals=tuple(Waypoint(**goal) for goal in fields["goals"]),
        indices=indices,
        departure_count=_index(fields["departure_count"]),
        touchdown=None if fields["touchdown"] is None else Waypoint(**fields["touchdown"]),
        notes=tuple(map(str, fields["notes"])),
        anchor=None if fields["anchor"] is None else Place(*fields["anchor"]),
        needs_origin=fields["needs_origin"] is True,
        name=str(fields["name"]),
        fingerprint=str(fields["fingerprint"]),
        # The first release of the format had neither of these.
        pads=tuple(Waypoint(**pad) for pad in fields.get("pads", ())),
        own_site=_own_site_from(fields["own_site"]) if "own_site" in fields else OwnSite(),
    )


def _own_site_fields(own: OwnSite) -> dict[str, Any]:
    fences = [
        (one.is_inclusion, list(map(astuple, one.places)), one.radius_m) for one in own.fences
    ]
    return own._asdict() | {"fences": fences, "home": own.home and astuple(own.home)}


def _own_site_from(fields: dict[str, Any]) -> OwnSite:
    return OwnSite(
        fences=tuple(
            Fence(is_inclusion is True, tuple(Place(*one) for one in places), float(radius_m))
            for is_inclusion, places, radius_m in fields["fences"]
        ),
        turns_fence_on=fields["turns_fence_on"] is True,
        home=None if fields["home"] is None else Place(*fields["home"]),
        elevation_m=None if fields["elevation_m"] is None else float(fields["elevation_m"]),
    )


def _index(found: object) -> int:
    if type(found) is not int or found < 0:
        raise InputError(f"an index is {quoted(found)}; it must be a whole number from 0 up")
    return found
