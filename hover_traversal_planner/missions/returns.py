"""Where an autopilot goes on from a return that its parameters send into a mission's landing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hover_traversal_planner.missions.items import LANDINGS, POSITIONED, Command, Item
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters import arduplane, px4
from hover_traversal_planner.model.parameters.table import ARDUPLANE


def landing_sequence_of_return(
    items: Sequence[Item], autopilot: str, settings: Mapping[str, float], here: Place | None
) -> int | None:
    """Return the index of the item at which a return joins the mission, or None if it does not.

    Args:
        items: All of the mission's.
        autopilot: The one that flies it.
        settings: Those of its settings that are known.
        here: The last position before the return, if there is one.
    """
    marks = [index for index, item in enumerate(items) if item.command == Command.DO_LAND_START]
    if autopilot != ARDUPLANE:
        landings = [index for index, item in enumerate(items) if item.command in LANDINGS]
        is_to_landing = settings.get("RTL_TYPE") == px4.RETURN_TO_MISSION_LANDING and landings
        return min([*marks, *landings]) if is_to_landing else None
    autoland, mode = settings.get("RTL_AUTOLAND"), settings.get("Q_RTL_MODE")
    joins_at_once = autoland == arduplane.AUTOLAND_AT_ONCE and mode in (0, 1)
    if not (marks and (joins_at_once or goes_home_first(autopilot, settings))):
        return None

    def distance_m(mark: int) -> float:
        placed = (item for item in items[mark + 1 :] if item.command in POSITIONED and item.place)
        place = items[mark].place or next((item.place for item in placed), None)
        return here.distance_m(place) if here and place else 0.0

    return min(marks, key=distance_m)


def goes_home_first(autopilot: str, settings: Mapping[str, float]) -> bool:
    """Return whether a return circles over home before it joins a landing sequence."""
    return autopilot == ARDUPLANE and (
        settings.get("RTL_AUTOLAND"),
        settings.get("Q_RTL_MODE"),
    ) == (
        arduplane.AUTOLAND_FROM_HOME,
        arduplane.RETURN_AND_CIRCLE,
    )
