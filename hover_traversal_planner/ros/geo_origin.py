"""The node's origin on the earth, and the lists of geographic waypoints that need it."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus

from hover_traversal_planner.missions.items import located
from hover_traversal_planner.missions.waypoints import RoutePoint, placed
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.waypoint import Waypoint, require_waypoint_count
from hover_traversal_planner.msg import WaypointList
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.parameters import NodeParameters


class GeoOrigin:
    """The origin comes from the parameters if they are set, and else from the topic `origin`."""

    def __init__(
        self, node: Node, parameters: NodeParameters, take: Callable[[Place], None]
    ) -> None:
        """`take` is given the origin whenever it is told."""
        self._log, self._take = node.get_logger(), take
        given = [
            parameters.number(
                f"origin_{name}", 0.0, "Of the frame, in degrees. Both 0: unknown.", -most, most
            )
            for name, most in (("latitude", 90), ("longitude", 180))
        ]
        self.origin = Place(*given) if any(given) else None
        if self.origin is not None:
            take(self.origin)
        else:
            for quality in (qos.LATCHED, qos.SENSOR):  # No one subscription hears both kinds.
                node.create_subscription(NavSatFix, "origin", self._on_origin, quality)

    def waypoints_of(self, message: WaypointList, may_wait: bool) -> tuple[list[Waypoint], Place]:
        """Return the geographic waypoints of a list, and the origin of the frame that they are in.

        That is the node's. If it has none and the list `may_wait` for it, it is the first waypoint.
        """
        origin, items = self.origin, message.geographic_waypoints
        if message.waypoints:
            raise InputError(
                "the list has both local and geographic waypoints; it must have one kind"
            )
        if origin is None and not may_wait:
            raise InputError(
                "geographic waypoints need an origin, from origin_latitude and "
                "origin_longitude or the topic"
            )
        require_waypoint_count(len(items))
        stops: list[RoutePoint] = []
        for number, item in enumerate(items, 1):
            with located(f"waypoint {number}"):
                place = Place(item.latitude_deg, item.longitude_deg)
            stay = convert.stay_from(item.hold_s)
            stops.append(RoutePoint(f"waypoint {number}", place, item.altitude_m, *stay))
        origin = origin or stops[0].place
        return placed(stops, origin), origin

    def _on_origin(self, fix: NavSatFix) -> None:
        try:
            if (fix.latitude or fix.longitude) and fix.status.status != NavSatStatus.STATUS_NO_FIX:
                self.origin = Place(fix.latitude, fix.longitude)
                self._take(self.origin)
        except InputError as error:
            self._log.warning(f"origin ignored: {error}", throttle_duration_sec=10)
