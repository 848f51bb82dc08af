"""What `plan` and `simulate` start from: a mission file as a route, in its air."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from hover_traversal_planner.api.inputs import AirAtHome, read_route, vehicle_of
from hover_traversal_planner.model.battery import shortfall_warnings
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.paths import FileName
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.mission import MissionPlan, plan_mission
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.paper.axioms import axiom_warnings

SUMMED_PACKS = (
    "the rotors and the pusher have packs of their own, but the guidance's margin is of their sum; "
    "the rotors' pack may run down first"
)


def profile_warnings(vehicle: Vehicle) -> list[str]:
    """Return what whoever plans with a profile should be told of it."""
    overreach = vehicle.firmware.overreach_warnings(vehicle.limits) if vehicle.firmware else []
    packs = vehicle.battery.packs if vehicle.battery else ()
    summed = [SUMMED_PACKS] if any(pack.is_separate for pack in packs) else []
    return [*vehicle.warnings(), *summed, *overreach, *axiom_warnings(vehicle)]


@dataclass(frozen=True)
class PlanInputs:
    """All that a plan is made from, read and checked."""

    waypoints: list[Waypoint]
    origin: Place | None
    """None for a mission in local metres."""
    wind: WindField
    air: AirAtHome
    options: PlanOptions
    warnings: list[str]

    @classmethod
    def read(
        cls,
        mission: FileName,
        vehicle: FileName | Vehicle,
        wind: WindField,
        options: PlanOptions,
        *,
        stop_at_waypoints: bool = False,
        elevation_m: float | None = None,
        temperature_c: float | None = None,
    ) -> PlanInputs:
        """Read a mission and a profile.

        Args:
            mission: The file.
            vehicle: The profile, or its name or file.
            wind: The wind.
            options: How to plan.
            stop_at_waypoints: Whether to make every waypoint a hover.
            elevation_m: Of home. By default it is the mission's.
            temperature_c: At home. By default it is the standard atmosphere's.

        Raises:
            InputError: A file cannot be read, or a value is out of range.
        """
        profile = vehicle_of(vehicle)
        route = read_route(mission, profile, options.strategy, stop_at_waypoints)
        air = AirAtHome.of(profile, route.elevation_m, elevation_m, temperature_c)
        warnings = [
            *route.warnings,
            *air.warnings,
            *profile_warnings(profile),
            *air.height_warnings(one.altitude_m for one in route.waypoints),
        ]
        return cls(air.waypoints_of(route), route.origin, wind, air, options, warnings)

    def plan(self, on_leg: Callable[[int, int], object] | None = None) -> MissionPlan:
        """Return the plan, with every warning. See `plan_mission`."""
        plan = plan_mission(
            self.waypoints, self.wind, self.air.vehicle, self.options, on_leg=on_leg
        )
        warnings = (*self.warnings, *plan.warnings, *shortfall_warnings(plan.battery_margin_j))
        return replace(plan, warnings=warnings)
