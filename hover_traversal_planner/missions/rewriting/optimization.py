"""The whole rewrite of a mission: its ends first, then its speeds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hover_traversal_planner.missions.forecasting.forecast import Forecast
from hover_traversal_planner.missions.forecasting.risks import named_items
from hover_traversal_planner.missions.forecasting.sortie import Sortie
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.missions.rewriting.clearance import ClearArea, Pad
from hover_traversal_planner.missions.rewriting.edits import Change, Edits
from hover_traversal_planner.missions.rewriting.ends import Ends, pads_of
from hover_traversal_planner.missions.rewriting.fences import Fence, Fences
from hover_traversal_planner.missions.rewriting.speeds import Speeds

LEAST_HOVER_S, LEAST_SHARE = 3.0, 0.02
"""A whole rewrite must save one of these. Any change to a mission makes its landings go a little
differently, and in ArduPlane's simulator that outweighed smaller savings."""


@dataclass(frozen=True)
class Optimization:
    """A mission before and after its rewrite."""

    before: Forecast
    after: Forecast
    changes: tuple[Change, ...]
    """Empty if nothing pays."""
    warnings: tuple[str, ...]

    @property
    def saving_j(self) -> float:
        """The energy that the forecast says is saved."""
        return self.before.energy_j - self.after.energy_j


def is_worth_flying(before: Forecast, after: Forecast) -> bool:
    """Return whether a rewrite saves enough to be told from chance."""
    hover_w = before.sortie.pilot.airframe.hover_w
    least_j = min(LEAST_HOVER_S * hover_w, LEAST_SHARE * before.energy_j)
    return before.energy_j - after.energy_j > least_j


def best_edits(
    mission: Mission,
    before: Forecast,
    area: ClearArea | None,
    fences: Sequence[Fence],
    progress: Callable[[float, float], None],
) -> tuple[Edits, list[Change], list[str]]:
    """Search for changes that are safe, and that pay even if the wind is 2 m/s off.

    Args:
        mission: The owner's items.
        before: Their forecast, which gives the aircraft and the wind.
        area: The air that is clear at each takeoff and landing. With none, only speeds change.
        fences: No added waypoint or new track crosses these.
        progress: Is told the work done and the work in all.

    Returns:
        The edits, the changes that they make, and what was left alone and why.
    """
    mission = replace(mission, autopilot=before.autopilot)
    sortie, edits, changes, notes = before.sortie, Edits(), list[Change](), list[str]()
    pads: list[Pad] = []
    if area is not None:
        pads = list(dict.fromkeys(pads_of(sortie.goals, area).values()))
        ends = Ends(mission, sortie, before.wind, Fences(fences, sortie.itinerary.home))
        ends.rewrite(area, lambda share: progress(share, 2))
        edits, changes = ends.edits, ends.changes
        notes = [
            f"{named_items(items)} left alone: {why}" for why, items in ends.left_alone.items()
        ]
    changed = edits.applied_to(mission)
    speeds = Speeds(changed, Sortie.of(changed, before.vehicle), before.wind, pads)
    edits = edits.then(speeds.rewrite(lambda share: progress(1 + share, 2)), mission)
    return edits, sorted([*changes, *speeds.changes], key=lambda change: change.item), notes
