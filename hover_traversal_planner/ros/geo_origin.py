"""The node's origin on the earth, and the lists of geographic waypoints that need it."""

from __future__ import annotations

from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from hover_traversal_planner.missions.items import located
from hover_traversal_planner.missions.route import Stop, placed
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.waypoint import Waypoint, require_waypoint_count
from hover_traversal_planner.msg import WaypointList
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.parameters import Parameters


class GeoOrigin:
    """The origin comes from the parameters if they are set, and else from the topic `origin`."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._log = node.get_logger()
        given = [
            parameters.number(
                f"origin_{name}", 0.0, "Of the frame, in degrees. Both 0: unknown.", -most, most
            )
            for name, most in (("latitude", 90), ("longitude", 180))
        ]
        self.origin = Place(*given) if any(given) else None
        if self.origin is None:
            for quality in (qos.LATCHED, qos.SENSOR):  # No one subscription hears both kinds.
                node.create_subscription(NavSatFix, "origin", self._on_origin, quality)

    def waypoints_of(self, message: WaypointList) -> list[Waypoint]:
        """Return the geographic waypoints of a list in the node's frame."""
        origin, items = self.origin, message.geographic_waypoints
        if message.waypoints:
            raise InputError(
                "the list has both local and geographic waypoints; it must have one kind"
            )
        if origin is None:
            raise InputError(
                "geographic waypoints need an origin, from origin_latitude and "
                "origin_longitude or the topic"
            )
        require_waypoint_count(len(items))
        stops: list[Stop] = []
        for number, item in enumerate(items, 1):
            with located(f"waypoint {number}"):
                place = Place(item.latitude_deg, item.longitude_deg)
            stay = convert.stay_from(item.hold_s)
            stops.append(Stop(f"waypoint {number}", place, item.altitude_m, *stay))
        return placed(stops, origin)

    def _on_origin(self, fix: NavSatFix) -> None:
        try:
            if fix.latitude or fix.longitude:
                self.origin = Place(fix.latitude, fix.longitude)
        except InputError as error:
            self._log.warning(f"origin ignored: {error}", throttle_duration_sec=10)
