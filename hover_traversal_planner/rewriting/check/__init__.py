"""The check of a rewrite. It shares nothing with the search, and flies no forecast.

It is given the two missions, the autopilot's settings, the fences and the clear area, and judges
them by plain geometry. Where it cannot tell that a change is safe, that is an objection too.
"""

from __future__ import annotations

from collections.abc import Mapping

from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.rewriting.check import flow
from hover_traversal_planner.rewriting.check.detours import DetourCheck
from hover_traversal_planner.rewriting.check.pairing import MissionPair, Objection
from hover_traversal_planner.rewriting.clear_area import ClearArea

__all__ = ["Objection", "check_rewrite"]


def check_rewrite(
    original: Mission,
    rewrite: Mission,
    settings: Mapping[str, float],
    airspace: Airspace,
    area: ClearArea | None,
) -> list[Objection]:
    """Return each way in which a rewrite may be less safe than its original.

    Args:
        original: The owner's mission, with the autopilot that will fly it.
        rewrite: The mission as it was read back from the new text.
        settings: The autopilot's, with a default for each that is not known.
        airspace: The fences, the floors and the ceiling.
        area: With none, the route may not change at all.

    Returns:
        The objections. There are none if the rewrite is safe.
    """
    pair = MissionPair(original, rewrite)
    if pair.objections:
        return pair.objections
    legs = flow.legs_of(pair)
    detours = DetourCheck(pair, legs, settings, airspace, area)
    objections = [
        *flow.entry_objections(pair, legs, settings),
        *flow.speed_objections(pair, settings),
        *(objection for leg in legs for objection in detours.objections(leg)),
    ]
    return list(dict.fromkeys(objections))
