"""The parameter `mission_file`, and the route that the node flies for it."""

from collections.abc import Callable
from dataclasses import replace

from rclpy.node import Node

from hover_traversal_planner.files.missions import MissionFile, read_mission
from hover_traversal_planner.guidance.route import Route, fingerprint_of
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, at_true_airspeeds
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.ros.parameters import Parameters

SAME_AIR_M = 200.0
"""Over this much elevation, the power of a hover changes by 1%."""


class MissionFiles:
    """The first file is read at once, so that a bad one stops the node from starting.

    Attributes:
        path: The file that the node was started with, or nothing.
        first: What is in it.
        on_change: Is given the path whenever the parameter is set later.
    """

    def __init__(self, node: Node, parameters: Parameters, profile: Vehicle, stops: bool) -> None:
        """With `stops`, every waypoint is a hover."""
        self._log, self._stops = node.get_logger(), stops
        self._at_sea_level = profile.at_density(SEA_LEVEL_KG_M3)  # A file's speeds are equivalent.
        self._vehicle, self._elevation_m = profile, 0.0
        self.on_change: Callable[[str], None] = lambda _: None
        self.path = parameters.text(
            "mission_file",
            "",
            "A mission in any format. It is flown at the start, and whenever this is set.",
            lambda path: self.on_change(path),
        )
        self.first = self._read(self.path) if self.path else None

    def settle_air(self, vehicle: Vehicle, elevation_m: float) -> Route | None:
        """Take the vehicle in the air that it flies in, and return the first file's route."""
        self._vehicle, self._elevation_m = vehicle, elevation_m
        return self._route(self.first, self.path) if self.first else None

    def read_route(self, path: str) -> Route:
        """Return the route of a later file, or raise `InputError`."""
        file = self._read(path)
        if file.elevation_m and abs(file.elevation_m - self._elevation_m) > SAME_AIR_M:
            self._log.warning(
                f"{path}: its home is at {file.elevation_m:.0f} m, but the node plans for the air "
                f"at {self._elevation_m:.0f} m; set elevation when you start it"
            )
        return self._route(file, path)

    def _read(self, path: str) -> MissionFile:
        file = read_mission(path, stop_at_waypoints=self._stops, vehicle=self._at_sea_level)
        for warning in file.warnings:
            self._log.warning(f"{path}: {warning}")
        return file

    def _route(self, file: MissionFile, path: str) -> Route:
        waypoints = at_true_airspeeds(file.waypoints, self._vehicle.true_per_equivalent)
        return replace(
            Route.of_file(waypoints, file.departure_count),
            anchor=file.origin,
            name=path,
            fingerprint=fingerprint_of((file.origin, file.waypoints)),
        )
