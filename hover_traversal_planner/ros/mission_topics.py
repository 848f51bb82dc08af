"""The ways in for a mission that need no answer: two topics, and the parameter `mission_file`."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from hover_traversal_planner.api.inputs import AirAtHome
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.route import Route, fingerprint_of
from hover_traversal_planner.guidance.startup import Startup
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.msg import WaypointList
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.background_thread import BackgroundThread
from hover_traversal_planner.ros.earlier_lists import EarlierLists
from hover_traversal_planner.ros.geo_origin import GeoOrigin
from hover_traversal_planner.ros.mission_file import MissionFiles


class ListReader:
    """Turns either kind of list into a route. It may be called on any thread."""

    def __init__(
        self, geo: GeoOrigin, frame_id: str, stops_at_waypoints: bool, air: AirAtHome
    ) -> None:
        self._air = air
        self._geo, self._frame_id, self._stops_at_waypoints = geo, frame_id, stops_at_waypoints

    def route(self, message: WaypointList | Path, name: str, may_wait: bool = False) -> Route:
        """Return a list's route, or raise `InputError`. One that `may_wait` needs no origin."""
        if isinstance(message, WaypointList) and message.geographic_waypoints:
            waypoints, anchor = self._geo.waypoints_of(message, may_wait)
            sent = [
                (one.latitude_deg, one.longitude_deg, one.altitude_m, one.hold_s)
                for one in message.geographic_waypoints
            ]
            route = replace(
                Route.through(waypoints),
                anchor=anchor,
                needs_origin=True,
                fingerprint=fingerprint_of(sent),
            )
        else:
            route = Route.through(convert.waypoints_from(message, self._frame_id))
        too_high = self._air.height_warnings(goal.altitude_m for goal in route.goals)
        route = replace(route, name=name, notes=(*route.notes, *too_high))
        return route.with_stops() if self._stops_at_waypoints else route


class MissionTopics:
    """Missions are read in the background, since a long one takes more than a setpoint period."""

    def __init__(
        self,
        node: Node,
        guidance: Guidance,
        startup: Startup,
        background: BackgroundThread,
        lists: ListReader,
        files: MissionFiles,
    ) -> None:
        self._guidance, self._startup, self._background = guidance, startup, background
        self._lists, self._files = lists, files
        files.on_change = self._on_file
        self._earlier: dict[str, EarlierLists] = {}
        for kind, topic in ((WaypointList, "waypoints"), (Path, "path")):
            on_list = partial(self._on_list, kind, topic)
            node.create_subscription(kind, topic, on_list, qos.NEWEST, raw=True)
            on_earlier = partial(self._on_earlier_list, kind, topic)
            self._earlier[topic] = EarlierLists(node, kind, topic, on_earlier)

    def check(self) -> None:
        """Look for lists that were published before the node could hear them."""
        for earlier in self._earlier.values():
            earlier.check()

    def _on_list(self, kind: type, topic: str, data: bytes) -> None:
        self._earlier[topic].note_live(data)
        self._read(
            "list",
            lambda: self._lists.route(deserialize_message(data, kind), f"the list on {topic}"),
            self._startup.take,
        )

    def _on_earlier_list(self, kind: type, topic: str, data: bytes) -> None:
        name = f"the latched list on {topic}"
        self._read(
            "earlier list",
            lambda: self._lists.route(deserialize_message(data, kind), name, may_wait=True),
            self._startup.take_earlier_list,
        )

    def _on_file(self, path: str) -> None:
        if path and not os.path.isfile(user_path(path)):
            error = InputError(f"mission_file is {path}, and there is no such file")
            self._guidance.refuse(error)
            raise error
        if path:
            origin = self._guidance.origin
            self._read(
                "list", lambda: self._files.read_route(path).placed(origin), self._startup.take
            )

    def _read(
        self, name: str, read: Callable[[], Route], take: Callable[[Route, int], None]
    ) -> None:
        receipt = self._guidance.receipt()

        def on_read(done: Future[Route]) -> None:
            if error := done.exception():
                self._guidance.refuse(error)
            else:
                take(done.result(), receipt)

        self._background.replace(name, read, on_read)
