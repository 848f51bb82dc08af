"""The search of a whole mission: its ends, its speeds, and then what those speeds have freed."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hover_traversal_planner.forecasting.prepared_mission import PreparedMission
from hover_traversal_planner.missions.airspace import Airspace
from hover_traversal_planner.missions.items import JUMPS, Mission
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.model.wording import named_items
from hover_traversal_planner.rewriting.clear_area import ClearArea
from hover_traversal_planner.rewriting.edits import Change, Edits
from hover_traversal_planner.rewriting.search import setup_obstacles
from hover_traversal_planner.rewriting.search.clearance import Clearance
from hover_traversal_planner.rewriting.search.pads import Pad
from hover_traversal_planner.rewriting.search.speeds import SpeedSearch
from hover_traversal_planner.rewriting.search.takeoff_landing import TakeoffLandingSearch
from hover_traversal_planner.rewriting.search.trials import Trials

PASSES = 3


class Barred(NamedTuple):
    """What a search must leave alone, since an earlier result failed the check there."""

    ends: frozenset[int] = frozenset()
    """The numbers of takeoffs and landings."""
    speeds: bool = False


@dataclass
class Proposal:
    """What a search has found. It has yet to be checked."""

    edits: Edits = field(default_factory=Edits)
    end_changes: list[Change] = field(default_factory=list)
    speed_changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was left alone, and why."""
    left_alone: dict[int, str] = field(default_factory=dict)
    """The reason for each single takeoff and landing, by its number."""
    assumptions: list[str] = field(default_factory=list)
    """What the changes rest on."""
    pads: list[Pad] = field(default_factory=list)
    """The clear areas that could be used."""

    @property
    def changes(self) -> list[Change]:
        """All of them, in the order of their items."""
        return sorted([*self.end_changes, *self.speed_changes], key=lambda change: change.item)


class MissionSearch:
    """Searches for changes that are safe, and that pay even if the wind is 2 m/s off."""

    def __init__(
        self,
        mission: Mission,
        vehicle: Vehicle,
        wind: WindField,
        airspace: Airspace,
        area: ClearArea | None,
    ) -> None:
        """The mission has the autopilot that will fly it. With no area, only speeds change."""
        self._mission, self._vehicle, self._wind = mission, vehicle, wind
        self._airspace, self._area = airspace, area
        self._prepared = PreparedMission.of(mission, vehicle)
        self._clearance = Clearance(airspace, self._prepared)

    def run(self, barred: Barred, progress: Callable[[float, float], None]) -> Proposal:
        """Return the best that is found. `progress` is told the work done and the work in all."""
        proposal, mission = Proposal(), _with_second_lap(self._mission, self._prepared)
        if reason := setup_obstacles.against_any_change(self._prepared):
            return Proposal(notes=[f"the mission is left alone: {reason}"])
        trials = Trials(PreparedMission.of(mission, self._vehicle), self._wind)
        changes_ends = self._area is not None and self._may_change_ends(proposal)
        if changes_ends:
            mission = self._ends(
                mission, trials, proposal, barred.ends, lambda done: progress(done, PASSES)
            )
        if reason := setup_obstacles.against_speeds(self._vehicle.firmware):
            proposal.notes.append(f"speeds are left alone: {reason}")
        elif not barred.speeds:
            mission = self._speeds(
                mission, trials, proposal, lambda done: progress(1 + done, PASSES)
            )
        if changes_ends and proposal.speed_changes:  # A slower aircraft needs less room.
            done_with = barred.ends | {change.item for change in proposal.end_changes}
            mission = self._ends(
                mission, trials, proposal, done_with, lambda done: progress(2 + done, PASSES)
            )
        for reason in dict.fromkeys(proposal.left_alone.values()):
            numbers = (number for number, one in proposal.left_alone.items() if one == reason)
            proposal.notes.append(f"{named_items(numbers)} left alone: {reason}")
        proposal.edits = Edits.between(self._mission, mission)
        return proposal

    def _may_change_ends(self, proposal: Proposal) -> bool:
        settings = self._prepared.pilot.settings
        if reason := setup_obstacles.against_all_ends(self._mission, settings, self._airspace):
            ends = (Action.TAKEOFF, Action.LAND, Action.RETURN)
            steps = (goal.step for goal in self._prepared.goals if goal.step.action in ends)
            proposal.notes.append(
                f"{named_items(step.item.number for step in steps)} left alone: {reason}"
            )
        return reason is None

    def _ends(
        self,
        mission: Mission,
        trials: Trials,
        proposal: Proposal,
        skipped: Collection[int],
        progress: Callable[[float], None],
    ) -> Mission:
        assert self._area is not None
        prepared = PreparedMission.of(mission, self._vehicle)
        trials.follow(prepared)
        search = TakeoffLandingSearch(
            mission, prepared, trials, self._clearance, self._airspace, self._area
        )
        search.rewrite(skipped, progress)
        proposal.left_alone = search.left_alone  # A later pass looks at all of them again.
        proposal.end_changes += search.changes
        proposal.assumptions += search.assumptions
        pads = dict.fromkeys(search.pads.values())
        proposal.pads = [pad for pad in pads if pad.ground_m is not None]
        return search.edits.applied_to(mission)

    def _speeds(
        self,
        mission: Mission,
        trials: Trials,
        proposal: Proposal,
        progress: Callable[[float], None],
    ) -> Mission:
        prepared = PreparedMission.of(mission, self._vehicle)
        trials.follow(prepared)
        search = SpeedSearch(
            mission,
            prepared,
            trials,
            self._clearance,
            proposal.pads,
            self._extra_lap(mission, prepared),
        )
        edits = search.rewrite(progress)
        proposal.speed_changes += search.changes
        return edits.applied_to(mission)

    def _extra_lap(self, mission: Mission, prepared: PreparedMission) -> range:
        """Return the goals of a mission that the forecast of its endless form does not fly."""
        if self._prepared.itinerary.endless_jump is None:
            return range(0)
        one_lap = Edits.between(self._mission, mission).applied_to(self._mission)
        fewer = PreparedMission.of(one_lap, self._vehicle).goals
        pairs = enumerate(zip(prepared.goals, fewer, strict=False))
        first = next(
            (at for at, (one, other) in pairs if one.step.item != other.step.item), len(fewer)
        )
        return range(first, first + len(prepared.goals) - len(fewer))


def _with_second_lap(mission: Mission, prepared: PreparedMission) -> Mission:
    """Return a mission whose endless loop is flown twice, and then left as the forecast leaves it.

    What one lap puts in force holds at the start of the next, so all later laps are alike.
    """
    endless = prepared.itinerary.endless_jump
    items = [
        item.with_parameter(2, 1.0) if item.command in JUMPS and item == endless else item
        for item in mission.items
    ]
    return replace(mission, items=items)
