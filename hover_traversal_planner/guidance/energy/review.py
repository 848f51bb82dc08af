"""The check of a whole mission before it is flown: its fence, its ground, its plan and its pack."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from hover_traversal_planner.guidance.energy.route_cost import RouteCost, cost_route
from hover_traversal_planner.guidance.route import Bounds, Route
from hover_traversal_planner.missions.site import Site
from hover_traversal_planner.model.errors import LimitError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.geofence import Geofence
from hover_traversal_planner.model.ground import GroundAround
from hover_traversal_planner.model.state import State
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.planning.operating_limits import OperatingLimits
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.planning.pack_check import PackCheck
from hover_traversal_planner.planning.route_check import (
    allowing_unknown_ground,
    below_home_warnings,
    checked_route,
)

SAME_HOME_M = 3.0
"""A route that follows the ground strays as far from its heights anyway."""


class ReviewedRoute(NamedTuple):
    """What a review gives back. The route itself stays behind, since it may be long."""

    cost: RouteCost
    bounds: Bounds
    findings: tuple[str, ...]

    def applied_to(self, route: Route) -> Route:
        """Return the route that was reviewed, as it is now to be flown."""
        return replace(route, bounds=self.bounds, findings=self.findings)


class Review(NamedTuple):
    """All that a worker needs to review a route."""

    route: Route
    wind: WindField
    vehicle: Vehicle
    options: PlanOptions
    site: Site
    origin: Place | None
    """Where the route's frame is on the earth, if that is known."""
    is_closed_loop: bool = False
    start: State | None = None
    """That of an aircraft which is under way."""
    is_on_ground: bool = False
    charge: float = 1.0

    def run(self) -> ReviewedRoute:
        """Check the route against its limits, and plan all of it.

        Raises:
            InputError: A fence is far from the origin, or the terrain cannot be read.
            UnflyableError: A waypoint or a leg is beyond a limit, or cannot be flown.
        """
        route, packs = self.route, PackCheck(self.vehicle)
        try:
            options, findings = self._checked()
            bounds = Bounds(options.fence, options.ground, options.pads)
            cost = cost_route(
                replace(route, bounds=bounds),
                self.wind,
                self.vehicle,
                options,
                self.is_closed_loop,
                start=self.start,
                on_trajectory=packs.add,
            )
        except LimitError as error:
            raise error.renumbered((0, *route.indices), route.sources) from None
        notes = self.site.terrain.notes if self.site.terrain else ()
        return ReviewedRoute(cost, bounds, (*findings, *packs.warnings(self.charge), *notes))

    def _checked(self) -> tuple[PlanOptions, list[str]]:
        route, options, site = self.route, self.options, self.site.with_own(self.route.own_site)
        findings = options.warnings(self.vehicle)
        if ground := site.ground_around(self.origin):
            site = replace(site, elevation_m=ground.read().elevation_m)
            findings += self._home_warnings(ground)
        options = replace(
            options,
            fence=site.fence_around(self.origin) or options.fence,
            ground=ground or options.ground,
            pads=(*options.pads, *route.pads, *([route.origin] if self.is_on_ground else [])),
        )
        places, indices, first = (route.origin, *route.goals), (0, *route.indices), 0
        if route.is_joined:
            # An aircraft in the air may be beyond a limit already, and must be allowed to come
            # back. So neither its place is checked, nor a climb from there.
            climbs = len(places) > 2 and places[1].position_ne_m == places[0].position_ne_m
            first = 1 + climbs
            options, unknown = allowing_unknown_ground(options, places[0], places[first])
            findings += unknown
            if self.is_on_ground and options.fence:
                self._require_start_inside(options.fence)
        options, warnings = checked_route(
            places[first:], options, self.vehicle, first, indices[first:]
        )
        below = below_home_warnings(places[first:], options, indices[first:])
        return options, [*findings, *warnings, *below, *site.warnings()]

    def _require_start_inside(self, fence: Geofence) -> None:
        zones = OperatingLimits(math.inf, replace(fence, floor_m=None), None, 0.0, ())
        if breach := zones.breach_of_legs([self.route.origin]):
            raise LimitError(f"the place where the aircraft stands {breach.fact}")

    def _home_warnings(self, ground: GroundAround) -> list[str]:
        warnings, home = ground.read().home_warnings(), self.route.own_site.home
        if home and abs(height_m := ground.read().height_at_m(home) or 0.0) > SAME_HOME_M:
            warnings.append(
                f"the mission's home is {abs(height_m):,.0f} m "
                f"{'above' if height_m > 0 else 'below'} the ground at the frame's origin; "
                "its heights count from that origin, so those above "
                "terrain and above sea level are off by as much"
            )
        return warnings
