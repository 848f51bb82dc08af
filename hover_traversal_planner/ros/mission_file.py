"""The parameter `mission_file`, and the route that the node flies for it."""

from collections.abc import Callable
from dataclasses import replace

from rclpy.node import Node

from hover_traversal_planner.api.inputs import AirAtHome
from hover_traversal_planner.api.route import read_route
from hover_traversal_planner.files.missions import MissionFile
from hover_traversal_planner.guidance.route import Route, fingerprint_of
from hover_traversal_planner.missions.site import Site
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.options import PlanOptions
from hover_traversal_planner.ros.parameters import NodeParameters


class MissionFiles:
    """The first file is read at once, so that a bad one stops the node from starting.

    Attributes:
        path: The file that the node was started with, or nothing.
        first: What is in it.
        on_change: Is given the path whenever the parameter is set later.
    """

    def __init__(
        self,
        node: Node,
        parameters: NodeParameters,
        profile: Vehicle,
        options: PlanOptions,
        site: Site,
        stops: bool,
    ) -> None:
        """With `stops`, every waypoint is a hover."""
        self._log, self._profile = node.get_logger(), profile
        self._options, self._site, self._stops = options, site, stops
        self._air = AirAtHome.of(profile, None)
        self.on_change: Callable[[str], None] = lambda _: None
        self.path = parameters.text(
            "mission_file",
            "",
            "A mission in any format. It is flown at the start, and whenever this is set.",
            lambda path: self.on_change(path),
        )
        self.first = read_route(self.path, profile, options, site, stops) if self.path else None

    def settle_air(self, air: AirAtHome) -> Route | None:
        """Take the air that every mission is flown in, and return the first file's route."""
        self._air = air
        return self._route(self.first, self.path) if self.first else None

    def read_route(self, path: str) -> Route:
        """Return the route of a later file, or raise `InputError`."""
        file = read_route(path, self._profile, self._options, self._site, self._stops)
        for warning in self._air.other_home_warnings(file.elevation_m):
            self._log.warning(f"{path}: {warning}")
        return self._route(file, path)

    def _route(self, file: MissionFile, path: str) -> Route:
        too_high = self._air.height_warnings(one.altitude_m for one in file.waypoints)
        for warning in (*file.warnings, *too_high):
            self._log.warning(f"{path}: {warning}")
        content = (file.origin, file.waypoints, *file.own_site.fences)
        return replace(
            Route.of_file(self._air.waypoints_of(file), file.departure_count),
            anchor=file.origin,
            name=path,
            fingerprint=fingerprint_of(content),
            own_site=file.own_site,
            sources=file.sources,
        )
