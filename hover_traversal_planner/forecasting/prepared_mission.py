"""A mission made ready for an autopilot's pilot: a flight from lift-off to the last touchdown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile
from typing import NamedTuple

from hover_traversal_planner.forecasting.arduplane.pilot import ArduPlanePilot
from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.pilot import Pilot, PlacedStep
from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.forecasting.px4 import Px4Pilot
from hover_traversal_planner.forecasting.settings import settings_of
from hover_traversal_planner.forecasting.under_way import UnderWay
from hover_traversal_planner.missions.fences import Fence
from hover_traversal_planner.missions.items import Command, Mission
from hover_traversal_planner.missions.jumps import Bookmark, FlowRules
from hover_traversal_planner.missions.steps import Action, Itinerary, Step, itinerary
from hover_traversal_planner.missions.waypoints import RoutePoint, placed
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.failsafes import FailsafeRules
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.ground import USUAL_CLEARANCE_M, Ground
from hover_traversal_planner.model.pack_estimate import PackState
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import WindField

ENDS = (Action.LAND, Action.RETURN)


class PackInUse(NamedTuple):
    """A pack that has been drawn from."""

    state: PackState
    energy_share: float
    """What it still holds, as a share of the energy that the profile gives it."""
    counted_mah: float
    """What the autopilot has counted out of it."""


class Day(NamedTuple):
    """What holds for one flight, beside its mission, its aircraft and its air."""

    start_charge: float = 1.0
    mass_ratio: float = 1.0
    """The aircraft's mass over that of the profile which it was scaled from."""
    fences: tuple[Fence, ...] = ()
    """Those that are drawn in files."""
    min_clearance_m: float = USUAL_CLEARANCE_M
    """Above the ground, where that is known."""
    elevation_m: float = 0.0
    """Of home."""
    weather_place: Place | None = None
    """Where the weather is for, if the wind is a weather's."""
    given_battery_wh: float | None = None
    """The energy of a full battery, if the owner gives another than the profile's."""
    packs: tuple[PackInUse, ...] = ()
    """Each of the profile's as it is now, if a flight has shown that."""


@dataclass(frozen=True)
class PreparedMission:
    """A mission's goals, and the pilot that flies them."""

    pilot: Pilot
    itinerary: Itinerary
    goals: list[PlacedStep]
    warnings: list[str]
    mission: Mission
    """All of its items, flown or not."""
    under_way: UnderWay | None = None
    """Where the flight begins, if not on the ground at home."""

    @classmethod
    def of(
        cls,
        mission: Mission,
        vehicle: Vehicle,
        start: Bookmark | None = None,
        is_under_way: bool = False,
    ) -> PreparedMission:
        """Return a mission as the vehicle's autopilot takes it, or else as the file's does.

        With a `start` it is only the rest of the mission. If the flight `is_under_way`, that needs
        no takeoff, and the caller is to fill in `under_way`.

        Raises:
            InputError: The mission has nothing to fly, is too long, or has a wrong item.
        """
        firmware, warnings = vehicle.firmware, []
        if firmware and firmware.name != mission.autopilot:
            warnings.append(
                f"the mission was written for {mission.autopilot}, but it is forecast as the "
                f"profile's {firmware.name} would fly it"
            )
            mission = replace(mission, autopilot=firmware.name)
        if not (firmware and firmware.parameters):
            warnings.append(
                f"the profile {vehicle.name} holds no autopilot parameters, so the defaults of "
                f"{mission.autopilot} are assumed, with the profile's airspeeds"
            )
        pilot = pilot_of(vehicle, mission.autopilot, mission.ground)
        settings = pilot.settings
        rules = FlowRules(settings, firmware.release if firmware else None)
        flown = itinerary(mission, settings, rules, start)
        if all(step.action is Action.DELAY for step in flown.steps):
            raise InputError("no item that is left of the mission leads anywhere")
        steps = flown.steps if is_under_way else _from_ground(flown, warnings)
        steps = _to_ground(flown, steps, warnings)
        stops = [RoutePoint(step.item.where, step.place, step.altitude_m) for step in steps]
        positions = [waypoint.position_ne_m for waypoint in placed(stops, flown.home)]
        return cls(pilot, flown, goals_of(steps, positions), [*warnings, *flown.warnings], mission)

    @property
    def failsafes(self) -> FailsafeRules:
        """Those of the autopilot that flies it."""
        return FailsafeRules(self.itinerary.autopilot, self.pilot.costs.vehicle.firmware)

    def fly(self, wind: WindField) -> PointMass:
        """Return the whole flight in a wind, or raise `UnflyableError`."""
        return self.pilot.fly_all(self.at_start(wind), self.goals)

    def at_start(self, wind: WindField) -> PointMass:
        """Return the aircraft before the first goal."""
        aircraft = self.pilot.on_the_ground(wind, self.goals)
        if self.under_way:
            self.under_way.put(aircraft)
        return aircraft


def pilot_of(vehicle: Vehicle, autopilot: str, ground: Ground | None) -> Pilot:
    """Return an autopilot's mission mode, as it is set up on an aircraft."""
    pilot_type = ArduPlanePilot if autopilot == ARDUPLANE else Px4Pilot
    return pilot_type(FlightCosts(vehicle), settings_of(vehicle, autopilot), ground)


def goals_of(steps: Sequence[Step], positions_ne_m: Sequence[complex]) -> list[PlacedStep]:
    """Return steps at their positions, each with the position of the next."""
    return list(map(PlacedStep, steps, positions_ne_m, [*positions_ne_m[1:], None]))


def _from_ground(flown: Itinerary, warnings: list[str]) -> list[Step]:
    """Return the steps from the first takeoff on. A missing takeoff is added."""
    steps = list(dropwhile(lambda step: step.action is Action.DELAY, flown.steps))
    if (first := steps[0]).action is not Action.TAKEOFF:
        warnings.append(
            "the mission has no takeoff, so a vertical climb to its first item is assumed"
        )
        item = first.item._replace(command=Command.TAKEOFF)
        steps.insert(0, Step(Action.TAKEOFF, item, flown.home, max(first.altitude_m, 0.0)))
    return steps


def _to_ground(flown: Itinerary, steps: list[Step], warnings: list[str]) -> list[Step]:
    """Return some steps, with a return after them if they end in the air."""
    if (last := steps[-1]).action in ENDS:
        return steps
    if flown.autopilot == ARDUPLANE:
        warnings.append("the mission has no landing, so ArduPlane's return after it is included")
    item = last.item._replace(command=Command.RETURN_TO_LAUNCH)
    return [*steps, Step(Action.RETURN, item, flown.home, 0.0, on_rotors=last.on_rotors)]
