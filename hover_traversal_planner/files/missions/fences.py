"""The fences in a mission's file, or in a file of their own."""

from __future__ import annotations

from hover_traversal_planner.files.missions import MissionText, json_start
from hover_traversal_planner.files.missions.document import document_at, value_of
from hover_traversal_planner.missions.fences import Fence, fences_among
from hover_traversal_planner.missions.items import Mission, located
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.geofence import FEWEST_CORNERS
from hover_traversal_planner.model.paths import FileName


def read_fences(path: FileName) -> list[Fence]:
    """Return the fences of a `.plan`, or of a `QGC WPL` file of fence points.

    Raises:
        InputError: The file cannot be read, or holds no fence.
    """
    file = MissionText.read(path)
    with located(file.name):
        fences = fences_in(file.text, file.items) if file.items else []
        if not fences:
            raise InputError(
                "it holds no fence that we can read; give a .plan with a geoFence, or a QGC WPL "
                "file of fence points, and not Mission Planner's .fen or .poly"
            )
    return fences


def fences_in(text: str, mission: Mission) -> list[Fence]:
    """Return the fences of a mission's file, or raise `InputError` if one cannot be read."""
    fences, start = fences_among(mission.items), json_start(text)
    section = None if start is None else value_of(document_at(text, start), "geoFence")
    try:
        fences += _drawn(section) if section else []
    except (TypeError, ValueError, KeyError):
        raise InputError("the geoFence cannot be read, so no route can be kept inside it") from None
    for fence in fences:
        is_circle = len(fence.places) == 1 and fence.radius_m > 0
        if not is_circle and len(fence.places) < FEWEST_CORNERS:
            raise InputError("a fence has no area; it needs three corners, or a radius above zero")
    return fences


def _drawn(section: object) -> list[Fence]:
    fences = []
    for polygon in value_of(section, "polygons") or ():
        corners = tuple(Place(*corner[:2]) for corner in value_of(polygon, "polygon"))
        fences.append(Fence(value_of(polygon, "inclusion") is not False, corners))
    corners = tuple(Place(*corner[:2]) for corner in value_of(section, "polygon") or ())
    fences.append(Fence(True, corners))  # The first version of the format had this one alone.
    for entry in value_of(section, "circles") or ():
        circle = value_of(entry, "circle")
        centre, radius_m = Place(*value_of(circle, "center")[:2]), float(value_of(circle, "radius"))
        fences.append(Fence(value_of(entry, "inclusion") is not False, (centre,), radius_m))
    return [fence for fence in fences if fence.places]
