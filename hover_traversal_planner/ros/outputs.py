"""Everything that the guidance node publishes, and when."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import repeat
from typing import Any

from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from visualization_msgs.msg import MarkerArray

from hover_traversal_planner.guidance.execution.sequencer import Sequencer
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.status import Status
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.msg import EnergyForecast, GuidanceStatus, Setpoint, Trajectory
from hover_traversal_planner.ros import convert, displays, qos
from hover_traversal_planner.ros.background_thread import BackgroundThread

FORECAST_PERIOD_S = 0.5
TRAJECTORY_POINTS = 250


class Outputs:
    """Setpoints go out at once. Larger messages are built background when their source changes."""

    def __init__(
        self, node: Node, guidance: Guidance, background: BackgroundThread, frame_id: str
    ) -> None:
        self._guidance, self._background, self._frame_id = guidance, background, frame_id
        self._log = node.get_logger()
        self._setpoint = node.create_publisher(Setpoint, "setpoint", qos.RELIABLE)
        self._trajectory = node.create_publisher(Trajectory, "trajectory", qos.LATCHED)
        self._forecast = node.create_publisher(EnergyForecast, "energy_forecast", qos.LATCHED)
        self._status = node.create_publisher(GuidanceStatus, "status", qos.LATCHED)
        self._path = node.create_publisher(Path, "planned_path", qos.LATCHED)
        self._markers = node.create_publisher(MarkerArray, "markers", qos.LATCHED)
        self._shown: dict[str, object] = {}
        self._last_status: Status | None = None
        self._forecast_s = -math.inf

    def publish_setpoint(self, setpoint: Sample, time_s: float) -> None:
        """Publish a setpoint."""
        if flight := self._guidance.flight:
            head = convert.header(time_s, self._frame_id)
            self._setpoint.publish(
                convert.setpoint_message(setpoint, flight.leg, _goal(flight), head)
            )

    def publish_news(self, time_s: float, planning_time_s: float) -> None:
        """Publish whatever has changed or is due."""
        guidance, head = self._guidance, convert.header(time_s, self._frame_id)
        flight, ledger, status = guidance.flight, guidance.ledger, guidance.status()
        route_cost = ledger.route_cost if ledger else None
        is_new_cost = self._is_new("route_cost", route_cost)
        if is_new_cost:
            self._later(
                self._path,
                lambda: (
                    convert.path_message(route_cost.path, head) if route_cost else Path(header=head)
                ),
            )
        route = ledger.route if ledger else None
        if self._is_new("route", route):
            self._later(self._markers, lambda: displays.markers(route, head))
        if self._is_new("reference", flight and flight.reference):
            if flight is None:
                self._later(self._trajectory, lambda: Trajectory(header=head))
            else:
                ahead, legs, goals = (
                    flight.reference.trajectory,
                    repeat(flight.leg),
                    repeat(_goal(flight)),
                )
                start = convert.header(time_s - flight.reference.progress_s, self._frame_id)
                self._later(
                    self._trajectory,
                    lambda: convert.trajectory_message(
                        ahead.outline(TRAJECTORY_POINTS), legs, goals, start
                    ),
                )
        due = status != self._last_status or abs(time_s - self._forecast_s) >= FORECAST_PERIOD_S
        if is_new_cost or (route_cost and due):
            self._forecast_s = time_s
            self._forecast.publish(convert.forecast_message(guidance.forecast(), head))
        if status != self._last_status:
            self._status.publish(convert.status_message(status, planning_time_s, head))
            self._log_changes(status)
            self._last_status = status

    def _is_new(self, name: str, source: object) -> bool:
        is_new = self._shown.get(name) is not source
        self._shown[name] = source
        return is_new

    def _later(self, publisher: Publisher, build: Callable[[], Any]) -> None:
        self._background.replace(
            publisher.topic, build, lambda done: publisher.publish(done.result())
        )

    def _log_changes(self, status: Status) -> None:
        last = self._last_status
        if last is None or status.activity != last.activity:
            self._log.info(status.activity.name.lower())
        # Texts that differ only in their figures are one and the same warning.
        known = {_wording(text) for text in (last.fault_text, *last.warnings)} if last else set()
        for text in (status.fault_text, *status.warnings):
            if text and _wording(text) not in known:
                self._log.warning(text)


def _goal(flight: Sequencer) -> Point:
    return convert.vector_message(*flight.reference.trajectory.end_position, Point)


def _wording(text: str) -> str:
    return "".join(filter(str.isalpha, text))
