"""The whole rewrite of a mission: its ends first, then its speeds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.risks import named_items
from hover_traversal_planner.missions.fences import Fence, Fences
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.rewriting.clearance import ClearArea, Pad
from hover_traversal_planner.rewriting.edits import Change, Edits
from hover_traversal_planner.rewriting.speeds import SpeedSearch
from hover_traversal_planner.rewriting.takeoff_landing import TakeoffLandingSearch, pads_of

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


def optimize_mission(
    mission: Mission,
    before: Forecast,
    area: ClearArea | None,
    fences: Sequence[Fence],
    forecast_as_written: Callable[[Edits], Forecast],
    progress: Callable[[float, float], None] | None = None,
) -> tuple[Optimization, Edits]:
    """Search for a rewrite, and accept it if it saves enough as a whole.

    Args:
        mission: The owner's items.
        before: Their forecast, which gives the aircraft and the wind.
        area: The air that is clear at each takeoff and landing. With none, only speeds change.
        fences: No added waypoint or new track crosses these.
        forecast_as_written: Forecasts the very text that some edits give. That is the promise.
        progress: Is told the work done and the work in all.

    Returns:
        The result, and the edits that lead to it. There are none if nothing pays.
    """
    edits, changes, notes = best_edits(mission, before, area, fences, progress or (lambda *_: None))
    after = forecast_as_written(edits) if changes else before
    if not is_worth_flying(before, after):
        notes.append("no change pays enough to be trusted, so the mission is left as it is")
        return Optimization(before, before, (), (*before.warnings, *notes)), Edits()
    # Each change was judged alone. Together they save a little more or less.
    share = (before.energy_j - after.energy_j) / sum(change.saving_j for change in changes)
    shared = tuple(change._replace(saving_j=share * change.saving_j) for change in changes)
    # The changes and the notes count items as the original does, but these as the new file does.
    warnings = [
        f"in the new file, {warning}"
        if warning.startswith(("item", "line")) and warning not in before.warnings
        else warning
        for warning in after.warnings
    ]
    return Optimization(before, after, shared, (*warnings, *notes)), edits


def is_worth_flying(before: Forecast, after: Forecast) -> bool:
    """Return whether a rewrite saves enough to be told from chance."""
    hover_w = before.sortie.pilot.costs.hover_w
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

    The arguments are those of `optimize_mission`.

    Returns:
        The edits, the changes that they make, and what was left alone and why.
    """
    mission = replace(mission, autopilot=before.autopilot)
    prepared, edits, changes, notes = before.sortie, Edits(), list[Change](), list[str]()
    pads: list[Pad] = []
    if area is not None:
        pads = list(dict.fromkeys(pads_of(prepared.goals, area).values()))
        ends = TakeoffLandingSearch(
            mission, prepared, before.wind, Fences(fences, prepared.itinerary.home)
        )
        ends.rewrite(area, lambda share: progress(share, 2))
        edits, changes = ends.edits, ends.changes
        notes = [
            f"{named_items(items)} left alone: {why}" for why, items in ends.left_alone.items()
        ]
    changed = edits.applied_to(mission)
    speeds = SpeedSearch(changed, PreparedMission.of(changed, before.vehicle), before.wind, pads)
    edits = edits.then(speeds.rewrite(lambda share: progress(1 + share, 2)), mission)
    return edits, sorted([*changes, *speeds.changes], key=lambda change: change.item), notes
