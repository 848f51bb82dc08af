"""What `plan` and `simulate` start from: a mission file as a route, in its air."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from hover_traversal_planner.api.inputs import AirAtHome, fences_of, vehicle_of
from hover_traversal_planner.api.route import read_route
from hover_traversal_planner.api.site import GivenAir
from hover_traversal_planner.missions.site import Site
from hover_traversal_planner.model.battery import shortfall_warnings
from hover_traversal_planner.model.errors import InputError, LimitError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.ground import Terrain
from hover_traversal_planner.model.paths import FileName
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.weather import other_place_text
from hover_traversal_planner.model.wind import ChangingWind, WindField
from hover_traversal_planner.planning.mission import MissionPlan, plan_mission
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.paper.axioms import axiom_warnings
from hover_traversal_planner.planning.route_check import BELOW_HOME

SUMMED_PACKS = (
    "the rotors and the pusher have packs of their own, but the guidance's margin is of their sum; "
    "the rotors' pack may run down first"
)
SAME_WIND_M_S = 1.0
"""A smaller change is within the error of a weather forecast."""


def profile_warnings(vehicle: Vehicle) -> list[str]:
    """Return what whoever plans with a profile should be told of it."""
    overreach = vehicle.firmware.overreach_warnings(vehicle.limits) if vehicle.firmware else []
    packs = vehicle.battery.packs if vehicle.battery else ()
    summed = [SUMMED_PACKS] if any(pack.is_separate for pack in packs) else []
    return [*vehicle.warnings(), *summed, *overreach, *axiom_warnings(vehicle)]


def power_limit_warnings(vehicle: Vehicle, options: PlanOptions) -> list[str]:
    """Return a warning if a power limit is given that the profile's own makes idle."""
    given_w, own_w = options.max_power_w, vehicle.limits.power_w
    if given_w is None or own_w is None or given_w <= own_w:
        return []
    return [
        f"the profile's limits.power_w of {own_w:g} W holds, since the {given_w:g} W given are more"
    ]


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
    site: Site
    """With the mission's own fences. The options have it in the mission's frame."""
    sources: tuple[str, ...]
    """For each waypoint of a geographic mission, the part of the file that asks for it."""

    @classmethod
    def read(
        cls,
        mission: FileName,
        vehicle: FileName | Vehicle,
        given: GivenAir,
        options: PlanOptions,
        *,
        stop_at_waypoints: bool = False,
        fence: Iterable[FileName] = (),
        terrain: Terrain | None = None,
    ) -> PlanInputs:
        """Read a mission and a profile.

        Args:
            mission: The file.
            vehicle: The profile, or its name or file.
            given: What is said of the air.
            options: How to plan.
            stop_at_waypoints: Whether to make every waypoint a hover.
            fence: Files with fences, beside the mission's own.
            terrain: The ground.

        Raises:
            InputError: A file cannot be read, or a value is out of range.
        """
        profile = vehicle_of(vehicle)
        site = Site(fences_of(fence), terrain, profile.firmware, given.elevation_m)
        route = read_route(mission, profile, options, site, stop_at_waypoints)
        if site.needs_origin and route.origin is None:
            flag = "--fence" if site.fences else "--terrain"
            raise InputError(f"{flag} needs a mission in latitude and longitude")
        site = site.with_own(route.own_site)
        options = replace(
            options, fence=site.fence_around(route.origin), ground=site.ground_around(route.origin)
        )
        weather = given.read_weather(route.origin)
        wind, air, weather_place = given.settled(profile, route.elevation_m, weather)
        warnings = [
            *route.warnings,
            *air.warnings,
            *filter(None, [other_place_text(weather_place, route.origin)]),
            *profile_warnings(profile),
            *power_limit_warnings(profile, options),
            *site.warnings(),
            *air.height_warnings(one.altitude_m for one in route.waypoints),
        ]
        waypoints = air.waypoints_of(route)
        return cls(waypoints, route.origin, wind, air, options, warnings, site, route.sources)

    def plan(self, on_leg: Callable[[int, int], object] | None = None) -> MissionPlan:
        """Return the plan, with every warning. See `plan_mission`."""
        try:
            plan = plan_mission(
                self.waypoints, self.wind, self.air.vehicle, self.options, on_leg=on_leg
            )
        except LimitError as error:
            raise error.renumbered(range(len(self.waypoints)), self.sources) from None
        warnings = (
            *self.with_warnings(plan.warnings),
            *_weather_warnings(plan),
            *shortfall_warnings(plan.battery_margin_j),
        )
        return replace(plan, warnings=warnings)

    def with_warnings(self, later: Iterable[str]) -> list[str]:
        """Return the warnings of the inputs, and those of a flight that they do not repeat."""
        is_told = any(BELOW_HOME in one for one in self.warnings)
        news = [one for one in later if not (is_told and BELOW_HOME in one)]
        notes = self.site.terrain.notes if self.site.terrain else ()
        return list(dict.fromkeys((*self.warnings, *news, *notes)))


def _weather_warnings(plan: MissionPlan) -> Iterator[str]:
    """A plan is made for the mean wind of its start, and a weather tells more than that."""
    if not isinstance(wind := plan.wind, ChangingWind):
        return
    times_s = (0.0, *(one for one in wind.times_s if 0 < one < plan.duration_s), plan.duration_s)
    top_m, limit_m_s = (
        max(one.altitude_m for one in plan.waypoints),
        plan.options.hover_limit_m_s(plan.vehicle),
    )
    start_ne_m_s = wind.at(top_m).velocity_ne_m_s
    change_m_s = max(
        abs(wind.after(one).at(top_m).velocity_ne_m_s - start_ne_m_s) for one in times_s
    )
    if change_m_s > SAME_WIND_M_S:
        yield (
            f"the plan is for the wind of the start, which changes by {change_m_s:.1f} m/s in "
            "flight"
        )
    if gusts_m_s := [one for one in map(wind.gust_m_s, times_s) if one > limit_m_s]:
        yield f"gusts of {max(gusts_m_s):.1f} m/s are above the hover limit of {limit_m_s:.3g} m/s"
