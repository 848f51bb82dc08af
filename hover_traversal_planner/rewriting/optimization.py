"""The whole rewrite of a mission: the search, the check of its result, and the decision."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.forecasting.ground_clearance import GroundProfile, weak_climb
from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.forecasting.risks import Risk, flight_risks
from hover_traversal_planner.forecasting.track import Track
from hover_traversal_planner.forecasting.verdict.reasons import Judgement
from hover_traversal_planner.missions.airspace import airspace_of
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_HEIGHT_M
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.rewriting.check import Objection, check_rewrite
from hover_traversal_planner.rewriting.clear_area import ClearArea
from hover_traversal_planner.rewriting.edits import Change, Edits
from hover_traversal_planner.rewriting.search.pads import Pad
from hover_traversal_planner.rewriting.search.setup_obstacles import missing_parameter_warnings
from hover_traversal_planner.rewriting.search.whole_mission import Barred, MissionSearch, Proposal

LEAST_HOVER_S, LEAST_SHARE = 3.0, 0.02
"""A whole rewrite must save one of these. Any change to a mission makes its landings go a little
differently, and in ArduPlane's simulator that outweighed smaller savings."""
MOST_SEARCHES = 3
"""After a result fails the check, the search is run again without what failed, so often in all."""
NOTHING_PAYS = (
    "of those allowed, no change pays enough to be trusted, so the mission is left as it is"
)
UNKNOWN_SPEEDS = (
    "the profile does not say which airspeeds were flown, so a commanded speed may rest on a part "
    "of the power curve that is an estimate; fit the profile again"
)


@dataclass(frozen=True)
class Optimization:
    """A mission before and after its rewrite. Its changes and warnings count as the original."""

    before: Forecast | None
    """None if only the rewrite can be flown in this wind."""
    after: Forecast
    """The forecast of the new file, just as `forecast` gives it, with that file's numbers."""
    changes: tuple[Change, ...]
    """Empty if nothing pays."""
    warnings: tuple[str, ...]
    clear_areas: tuple[Pad, ...] = ()
    """Those that could be used, in the frame around home."""
    renumbered: Forecast | None = None
    """The same flight as `after`, with the original's numbers. None if nothing is changed."""

    @property
    def judgement(self) -> Judgement:
        """The verdict on the mission that is written, with the original's numbers."""
        return (self.renumbered or self.after).judgement

    @property
    def saving_j(self) -> float | None:
        """The energy that the forecast says is saved. None if the original cannot be flown."""
        return self.before.energy_j - self.after.energy_j if self.before else None


class MissionSource(Protocol):
    """The file of a mission, in the air that it will be flown in."""

    def as_written(self, edits: Edits) -> Mission:
        """Return the items that are read back from the text that some edits give."""

    def forecast(self, mission: Mission) -> Forecast:
        """Return the forecast of some items, or raise `UnflyableError`."""


def optimize_mission(
    mission: Mission,
    source: MissionSource,
    vehicle: Vehicle,
    wind: WindField,
    area: ClearArea | None,
    fences: Sequence[Fence],
    progress: Callable[[float, float], None],
) -> tuple[Optimization, Edits]:
    """Search for a rewrite, and accept it if it passes the check and saves enough as a whole.

    Args:
        mission: The owner's items.
        source: Their file. The check and the last forecast are of its very text.
        vehicle: The aircraft, in the air at home.
        wind: The wind of the source's forecasts.
        area: The air that is clear at each takeoff and landing. With none, only speeds change.
        fences: Those that are drawn in files.
        progress: Is told the work done and the work in all.

    Returns:
        The result, and the edits that lead to it. There are none if nothing pays.

    Raises:
        InputError: The mission has nothing to fly, or a wrong item.
        UnflyableError: Neither it nor any rewrite that was found can be flown in this wind.
    """
    prepared = PreparedMission.of(mission, vehicle)
    original_risks = _risks(prepared, prepared.fly(wind).track())
    before = _forecast_or_error(source, mission)
    settings, flown = (
        prepared.pilot.settings,
        replace(mission, autopilot=prepared.itinerary.autopilot),
    )
    airspace = airspace_of(flown, prepared.itinerary.home, settings, fences)
    search = MissionSearch(flown, vehicle, wind, airspace, area)
    barred, refusals = Barred(), list[str]()
    for _ in range(MOST_SEARCHES):
        proposal = search.run(barred, progress)
        if not proposal.changes:
            break
        written = source.as_written(proposal.edits)
        objections = check_rewrite(flown, written, settings, airspace, area)
        if not objections:
            renumbered = _numbered_as_before(written, mission, proposal.edits)
            after = _forecast_or_error(source, renumbered)
            if isinstance(after, UnflyableError) or not is_worth_flying(before, after):
                break
            objections = [*_new_risks(after, original_risks), *_nearer_ground(before, after, area)]
            if not objections:
                result = _result(before, after, proposal, area, refusals)
                as_written = source.forecast(written)
                return replace(result, after=as_written, renumbered=after), proposal.edits
        refusals += [
            f"a change at item {item} was found, but failed the check: {sentence}"
            for item, sentence in objections[:1]
        ]
        barred = _without(barred, proposal, objections)
    if isinstance(before, UnflyableError):
        raise before
    unchanged = Proposal(notes=proposal.notes, pads=proposal.pads)
    return _result(before, before, unchanged, area, refusals), Edits()


def is_worth_flying(before: Forecast | UnflyableError, after: Forecast) -> bool:
    """Return whether a rewrite saves enough to be told from chance, or alone can be flown."""
    if isinstance(before, UnflyableError):
        return True
    hover_w = before.sortie.pilot.costs.hover_w
    least_j = min(LEAST_HOVER_S * hover_w, LEAST_SHARE * before.energy_j)
    return before.energy_j - after.energy_j > least_j


def _forecast_or_error(source: MissionSource, mission: Mission) -> Forecast | UnflyableError:
    try:
        return source.forecast(mission)
    except UnflyableError as error:
        return error


def _numbered_as_before(written: Mission, original: Mission, edits: Edits) -> Mission:
    """Return a rewrite whose items are numbered as the original's, or as their neighbours."""
    pairs = zip(written.items, edits.applied_to(original).items, strict=True)
    items = [item._replace(where=old.where, number=old.number) for item, old in pairs]
    return replace(written, items=items, warnings=original.warnings)


def _risks(prepared: PreparedMission, track: Track) -> dict[tuple[int, Risk], str]:
    found = flight_risks(prepared.pilot, prepared.goals, track)
    return {(goal.step.item.number, risk): text for goal, risk, text in found}


def _new_risks(after: Forecast, had: dict[tuple[int, Risk], str]) -> Iterator[Objection]:
    for (number, risk), text in _risks(after.sortie, after.track).items():
        if (number, risk) not in had:
            yield Objection(number, text)


def _nearer_ground(
    before: Forecast | UnflyableError, after: Forecast, area: ClearArea | None
) -> Iterator[Objection]:
    """Yield each item on whose way a rewrite is too near to the ground, and nearer than before.

    Another speed changes the slope of a climb, and the width of a turn.
    """
    wanted_m = min(area.height_m if area else math.inf, after.day.min_clearance_m)
    originals = _flights_over_ground(before) if isinstance(before, Forecast) else (None, None)
    for was, now in zip(originals, _flights_over_ground(after), strict=True):
        if now is None:
            return
        is_low = now.is_fast & ~now.is_by_pad & (now.clearance_m < wanted_m)
        for number in np.unique(now.item[is_low]).tolist():
            low = now.tightest(is_low & (now.item == number))
            old = was.tightest(was.is_fast & (was.item == number)) if was else None
            if low and not (old and low.clearance_m >= old.clearance_m - SAME_HEIGHT_M):
                yield Objection(number, f"it may be only {low}")


def _flights_over_ground(one: Forecast) -> tuple[GroundProfile | None, GroundProfile | None]:
    """Return the flight as it is forecast, and as it is if the aircraft climbs weakly."""
    weak = weak_climb(one.sortie, one.track, one.wind)
    return one.over_ground, weak.flown if weak else one.over_ground


def _without(barred: Barred, proposal: Proposal, objections: list[Objection]) -> Barred:
    """Bar the ends that the objections name, or else the speeds, or else every changed end."""
    changed = {change.item for change in proposal.end_changes}
    if named := changed & {objection.item for objection in objections}:
        return barred._replace(ends=barred.ends | named)
    if proposal.speed_changes:
        return barred._replace(speeds=True)
    return barred._replace(ends=barred.ends | changed)


def _result(
    before: Forecast | UnflyableError,
    after: Forecast,
    proposal: Proposal,
    area: ClearArea | None,
    refusals: list[str],
) -> Optimization:
    vehicle, notes = after.vehicle, [*proposal.notes, *proposal.assumptions, *refusals]
    notes += missing_parameter_warnings(vehicle.firmware, after.autopilot)
    notes += area.warnings() if area else []
    if proposal.speed_changes and not vehicle.power.plane.known_airspeeds_m_s:
        notes.append(UNKNOWN_SPEEDS)
    if isinstance(before, UnflyableError):
        notes.append(f"the original cannot be flown, though the rewrite can: {before}")
    if not proposal.changes:
        notes.append(NOTHING_PAYS)
    return Optimization(
        before if isinstance(before, Forecast) else None,
        after,
        tuple(proposal.changes),
        (*after.warnings, *notes),
        tuple(proposal.pads),
    )
