"""What a flight is forecast with: the user's word, corrected by all that the autopilot has told."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.forecasting import risks
from hover_traversal_planner.forecasting.pilot import Pilot
from hover_traversal_planner.forecasting.prepared_mission import Day, PreparedMission, pilot_of
from hover_traversal_planner.forecasting.verdict.reasons import Reason, Topic, Unchecked, Verdict
from hover_traversal_planner.missions.airspace import heeds_stored_fence
from hover_traversal_planner.missions.fences import Fence, Fences, fences_among
from hover_traversal_planner.missions.items import POSITIONED, Item, Mission
from hover_traversal_planner.missions.jumps import FlowRules
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.firmware import Firmware, Parameters
from hover_traversal_planner.model.parameters.table import ARDUPLANE, under_table_names
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import SAME_HEIGHT_M
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.watching.link.contact import Contact
from hover_traversal_planner.watching.link.heard import Home
from hover_traversal_planner.watching.link.stored_lists import FENCE, MISSION, RALLY

FEWEST_PARAMETERS = 30
"""Any version of either autopilot has more of those that we read."""
SAME_PLACE_DEG = 2e-5
"""Old autopilots and old files round a place to two metres."""


class Settled(NamedTuple):
    """A mission on its ground, and an aircraft in the air there."""

    mission: Mission
    vehicle: Vehicle
    elevation_m: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Briefing:
    """What the user says of a flight."""

    vehicle: Vehicle
    day: Day
    wind: WindField
    """It holds until the flight has shown another."""
    settle: Callable[[Mission, Vehicle, bool], Settled]
    """Takes a mission with its home, an aircraft, and whether to use the terrain."""
    mission: Mission | None = None
    """It holds until the autopilot has shown another. So do the fences of its file."""
    missions_fences: tuple[Fence, ...] = ()


class Told(NamedTuple):
    """All that a setup depends on, beside the briefing."""

    autopilot: str
    version: str
    parameters: Mapping[str, float]
    home: Home
    items: tuple[Item, ...] | None
    """Of the mission. None if that is unknown."""
    fence: tuple[Item, ...] | None
    has_rally_points: bool
    is_fence_on: bool
    """Whether the autopilot reports its fence as on, as it does after a command or a switch."""
    is_mission_in_doubt: bool
    uploads: int
    """How often PX4 was seen to take a mission, which starts its jumps afresh."""

    @classmethod
    def by(cls, contact: Contact, home: Home, from_file: Mission | None, time_s: float) -> Told:
        """Return what an autopilot has told so far. A file stands in until it tells its mission."""
        stored = contact.stored
        mission, items = stored.lists[MISSION], None
        if mission.items is not None and not stored.is_wanted(MISSION):
            items = stored.without_home(mission.items)
        elif mission.items is None and from_file and not mission.is_outdated:
            is_as_long = stored.item_count in (None, len(from_file.items))
            items = tuple(from_file.items) if is_as_long else None
        fence = None if stored.is_wanted(FENCE) else stored.lists[FENCE].items
        return cls(
            contact.autopilot,
            contact.version,
            dict(contact.parameters),
            home,
            items,
            fence,
            has_rally_points=bool(stored.lists[RALLY].items),
            is_fence_on=contact.heard.is_fence_on(time_s),
            is_mission_in_doubt=mission.is_in_doubt,
            uploads=0 if contact.autopilot == ARDUPLANE else mission.uploads,
        )


@dataclass(frozen=True, eq=False)
class FlightSetup:
    """The aircraft, the mission and the site, as they are known now."""

    told: Told
    mission: Mission
    """It has no items if they are unknown."""
    vehicle: Vehicle
    pilot: Pilot
    """With the profile's own powers."""
    day: Day
    findings: tuple[Reason | Unchecked, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, briefing: Briefing, told: Told) -> FlightSetup:
        """Put the two together. What cannot be used is left out, and is among the findings."""
        findings, warnings = list[Reason | Unchecked](), list[str]()
        vehicle = _with_autopilot(briefing.vehicle, told, warnings)
        mission = Mission(
            list(told.items or ()),
            told.home.place,
            told.home.elevation_m,
            told.autopilot,
            has_rally_points=told.has_rally_points
            or bool(briefing.mission and briefing.mission.has_rally_points),
        )
        try:
            settled = briefing.settle(mission, vehicle, True)
            _read_ground(settled.mission)
        except InputError as error:
            settled = briefing.settle(mission, vehicle, False)
            findings.append(_marginal(Topic.TERRAIN, f"{error}; the ground is taken to be flat"))
        if told.is_mission_in_doubt:
            why = "its mission may have changed unseen, and has not been read again"
            findings.append(Unchecked(Topic.AUTOPILOT, why))
        if len(told.parameters) < FEWEST_PARAMETERS:
            why = "the aircraft's own parameters have not been read, so the profile's count"
            findings += [
                Unchecked(one, why) for one in (Topic.AUTOPILOT, Topic.FAILSAFE, Topic.FENCE)
            ]
        mission, vehicle = settled.mission, settled.vehicle
        pilot = pilot_of(vehicle, told.autopilot, mission.ground)
        fences = _fences(briefing, told, heeds_stored_fence(mission, pilot.settings), findings)
        day = briefing.day._replace(fences=fences, elevation_m=settled.elevation_m)
        warnings += [*settled.warnings, *vehicle.warnings(), *_of_mission(mission, vehicle)]
        if briefing.mission and told.items and _differ(told.items, briefing.mission.items):
            warnings.append(
                "the autopilot holds another mission than the file's, and its own counts"
            )
        return cls(told, mission, vehicle, pilot, day, tuple(findings), tuple(warnings))

    @property
    def rules(self) -> FlowRules:
        """By which the autopilot goes from item to item."""
        firmware = self.vehicle.firmware
        return FlowRules(self.pilot.settings, firmware.release if firmware else None)

    @property
    def is_arduplane(self) -> bool:
        """Or else it is PX4."""
        return self.told.autopilot == ARDUPLANE


def _marginal(check: Topic, sentence: str) -> Reason:
    return Reason(Verdict.MARGINAL, check, None, sentence)


def _with_autopilot(vehicle: Vehicle, told: Told, warnings: list[str]) -> Vehicle:
    """Return the profile with the autopilot's own parameters over those that it holds."""
    own = vehicle.firmware or Firmware(told.autopilot)
    if own.name != told.autopilot:
        warnings.append(
            f"the aircraft runs {told.autopilot}, but the profile {vehicle.name} is of {own.name}; "
            "check that it is this aircraft's"
        )
        own = Firmware(told.autopilot)
    live = AutopilotSetup.of(told.parameters, told.autopilot).firmware()
    values = {**under_table_names(own.parameters), **(live.parameters if live else {})}
    if told.is_fence_on and told.autopilot == ARDUPLANE:
        values["FENCE_ENABLE"] = 1
    firmware = replace(own, version=told.version or own.version, parameters=Parameters(values))
    return replace(vehicle, firmware=firmware)


def _read_ground(mission: Mission) -> None:
    """Raise `InputError` now, if the terrain under any item cannot be read."""
    if ground := mission.ground:
        places = [item.parameters[4:6] for item in mission.items if item.command in POSITIONED]
        known = np.array([one for one in places if all(one)], float).reshape(-1, 2)
        ground.terrain.elevations_m(*known.T)


def _fences(
    briefing: Briefing, told: Told, is_heeded: bool, findings: list[Reason | Unchecked]
) -> tuple[Fence, ...]:
    """Return those of the user's files, and the one on the aircraft if it is turned on."""
    try:
        stored = fences_among(told.fence) if told.fence and is_heeded else ()
        own = briefing.missions_fences if told.fence is None else stored
        fences = (*briefing.day.fences, *own)
        Fences(fences, told.home.place)
    except InputError as error:
        findings.append(_marginal(Topic.FENCE, f"{error}; no drawn fence is checked"))
        return ()
    if told.fence is None and told.autopilot != ARDUPLANE and not fences:
        findings.append(Unchecked(Topic.FENCE, "the aircraft's own has not been read"))
    return fences


def _of_mission(mission: Mission, vehicle: Vehicle) -> list[str]:
    if not mission.items:
        return []
    try:
        whole = PreparedMission.of(mission, vehicle)
    except InputError as error:
        return [f"the mission cannot be forecast as a whole: {error}"]
    notes = mission.ground.terrain.notes if mission.ground else ()
    return [*whole.warnings, *risks.item_warnings(whole), *notes]


def _differ(stored: tuple[Item, ...], from_file: list[Item]) -> bool:
    """Return whether the items or their places differ. Autopilots drop many other parameters."""

    def are_apart(one: Item, other: Item) -> bool:
        off = [abs(one.parameter(index) - other.parameter(index)) for index in (5, 6, 7)]
        is_moved = max(off[:2]) > SAME_PLACE_DEG or off[2] > SAME_HEIGHT_M
        return one.command != other.command or (one.command in POSITIONED and is_moved)

    return len(stored) != len(from_file) or any(map(are_apart, stored, from_file))
