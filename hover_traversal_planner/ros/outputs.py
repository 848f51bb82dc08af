"""Everything that the guidance node publishes, and when."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import repeat
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Bool, Header
from visualization_msgs.msg import MarkerArray

from hover_traversal_planner.guidance.execution.plan_outline import leg_outlines
from hover_traversal_planner.guidance.execution.states import MotionState, Snapshot
from hover_traversal_planner.guidance.guidance import Guidance
from hover_traversal_planner.guidance.status import Activity, Status
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.msg import EnergyForecast, GuidanceStatus, Setpoint, Trajectory
from hover_traversal_planner.ros import convert, displays, qos
from hover_traversal_planner.ros.background_thread import BackgroundThread

FORECAST_PERIOD_S = 0.5


class Outputs:
    """Setpoints go out at once. Larger messages are built in the background."""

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
        self._landing_due = node.create_publisher(Bool, "landing_due", qos.LATCHED)
        self._shown: dict[str, object] = {}
        self._last_status: Status | None = None
        self._logged: set[str] = set()
        self._forecast_s = -math.inf

    def publish_setpoint(self, setpoint: Sample, time_s: float) -> None:
        """Publish a setpoint."""
        if flight := self._guidance.flight:
            head = convert.header(time_s, self._frame_id)
            goal = convert.point_message(flight.final_hover)
            self._setpoint.publish(convert.setpoint_message(setpoint, flight.leg, goal, head))

    def publish_news(self, time_s: float, planning_time_s: float, trouble: str) -> None:
        """Publish whatever has changed or is due. The node's own `trouble` is one more warning."""
        guidance, head = self._guidance, convert.header(time_s, self._frame_id)
        flight, ledger, status = guidance.flight, guidance.ledger, guidance.status()
        if trouble:
            status = replace(status, warnings=(*status.warnings, trouble))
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
        fence = guidance.fence
        if self._is_new("route", route) | self._is_new("fence", fence):
            self._later(self._markers, lambda: displays.markers(route, fence, head))
        flown = flight if flight and flight.motion is not MotionState.STANDBY else None
        if self._is_new("plan", flown and flown.segments):
            self._later(self._trajectory, partial(_trajectory_message, flown, head))
        is_landing_due = guidance.is_landing_due
        if self._is_new("landing", is_landing_due):
            self._landing_due.publish(Bool(data=is_landing_due))
        due = status != self._last_status or abs(time_s - self._forecast_s) >= FORECAST_PERIOD_S
        if is_new_cost or (route_cost and due):
            self._forecast_s = time_s
            self._forecast.publish(convert.forecast_message(guidance.forecast(), head))
        while guidance.news:
            self._log.info(guidance.news.popleft())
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
        texts = [status.fault_text, *status.warnings]
        if status.activity is Activity.IDLE:  # Until a mission needs it, missing data is no news.
            texts = [
                text for text in texts if text not in self._guidance.measurements.assumptions()
            ]
        # Texts that differ only in their figures are one and the same warning.
        for text in texts:
            if text and _wording(text) not in self._logged:
                self._log.warning(text)
        self._logged = set(map(_wording, texts))


def _trajectory_message(flight: Snapshot | None, now: Header) -> Trajectory:
    """Return the plan from the start of the segment that is being flown."""
    if flight is None:
        return Trajectory(header=now)
    start_s, goal = (
        convert.seconds(now.stamp) - flight.progress_s,
        convert.point_message(flight.final_hover),
    )
    whole = Trajectory(header=convert.header(start_s, now.frame_id))
    setpoints = []
    for leg, after_s, samples in leg_outlines(flight):
        start = convert.header(start_s + after_s, now.frame_id)
        setpoints += convert.trajectory_message(samples, repeat(leg), repeat(goal), start).setpoints
    whole.setpoints = setpoints
    return whole


def _wording(text: str) -> str:
    return "".join(filter(str.isalpha, text))
