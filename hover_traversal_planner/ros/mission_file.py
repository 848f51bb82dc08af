"""The parameter `mission_file`, and the route that the node flies for it."""

from rclpy.node import Node

from hover_traversal_planner.files.missions import read_mission
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, at_true_airspeeds
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.ros.parameters import Parameters


class StartupMission:
    """The file is read at once, so that a bad one stops the node from starting."""

    def __init__(self, node: Node, parameters: Parameters, vehicle: Vehicle, stops: bool) -> None:
        """With `stops`, every waypoint is a hover."""
        self._log = node.get_logger()
        path = parameters.text("mission_file", "", "A mission to fly at the start, in any format.")
        self.file = None
        if path:
            at_sea_level = vehicle.at_density(SEA_LEVEL_KG_M3)  # Its airspeeds are equivalent ones.
            self.file = read_mission(path, stop_at_waypoints=stops, vehicle=at_sea_level)
            for warning in self.file.warnings:
                self._log.warning(f"{path}: {warning}")

    def route(self, origin: Place | None, vehicle: Vehicle) -> Route:
        """Return the file's route. With no origin, the file's home is the frame's."""
        file = self.file
        assert file is not None
        if origin is None and file.origin is not None:
            self._log.warning(
                "no origin is known, so the mission's home is taken as the frame's origin"
            )
        waypoints = file.around(origin) if origin else file.waypoints
        waypoints = at_true_airspeeds(waypoints, vehicle.true_per_equivalent)
        return Route.of_file(waypoints, file.departure_count)
