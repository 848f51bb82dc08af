"""`autopilot_bridge`: ArduPilot or PX4 on one side, and the guidance node's topics on the other."""

from __future__ import annotations

import time
from contextlib import ExitStack, closing
from typing import Any

import rclpy.clock
import rclpy.task
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from hover_traversal_planner.autopilot.aircraft import Estimate
from hover_traversal_planner.autopilot.bridge import Bridge
from hover_traversal_planner.autopilot.control import Authority
from hover_traversal_planner.autopilot.interface import Order
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.msg import Setpoint
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.parameters import Parameters
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.ros.telemetry import Reporter

POLL_S = 0.01
DIAGNOSTICS_PERIOD_S = 1.0


class _Topics:
    """Publishes what the bridge hears."""

    def __init__(self, node: Node, frame_id: str, publish_clock: bool) -> None:
        self._node, self._frame_id, self._report = node, frame_id, Reporter(node, frame_id)
        self._origin = node.create_publisher(NavSatFix, "origin", qos.LATCHED)
        self._clock = (
            node.create_publisher(Clock, "/clock", qos.RELIABLE) if publish_clock else None
        )
        self._boot_s = 0.0

    def now_s(self) -> float:
        if self._clock is not None:
            return self._boot_s
        return float(self._node.get_clock().now().nanoseconds / convert.NANOSECONDS)

    def origin(self, place: Place, altitude_m: float) -> None:
        head = convert.header(self.now_s(), self._frame_id)
        self._origin.publish(
            NavSatFix(
                header=head,
                latitude=place.latitude_deg,
                longitude=place.longitude_deg,
                altitude=altitude_m,
            )
        )

    def motion(self, boot_s: float, motion: Motion, pitch_rad: float, roll_rad: float) -> None:
        if self._clock is not None and self._boot_s - 1 < boot_s <= self._boot_s:
            return  # Out of order. Only a restart steps further back.
        self._boot_s = boot_s
        self._report.motion(self.now_s(), motion, pitch_rad, roll_rad)
        if self._clock is not None:
            self._clock.publish(Clock(clock=convert.stamp_of(boot_s)))

    def wind(self, estimate: Estimate) -> None:
        self._report.wind(self.now_s(), *estimate)

    def battery(self, voltage_v: float, current_a: float, fraction: float) -> None:
        if time_s := self.now_s():  # Zero until the autopilot has told its time.
            self._report.battery(time_s, voltage_v, current_a, fraction)

    def mode(self, mode: FlightMode) -> None:
        self._report.mode(self.now_s(), mode)

    def airspeed(self, airspeed_m_s: float) -> None:
        if self.now_s():
            self._report.airspeed(airspeed_m_s)


class AutopilotBridge(Node):
    """docs/autopilots.md describes its topics, services and parameters."""

    def __init__(self, **node_options: Any) -> None:
        self._resources = ExitStack()  # First, as rclpy destroys even a node that failed to start.
        super().__init__("autopilot_bridge", **node_options)
        parameters = Parameters(self)
        self._frame_id = parameters.frame_id()
        connection = parameters.text(
            "connection", "udpin:127.0.0.1:14540", "udpin:, udpout:, tcp: or /dev/PORT,BAUD."
        )
        system_id = parameters.number(
            "system_id", 0, "The aircraft's. 0 takes the first autopilot heard.", 0, 255
        )
        publish_clock = parameters.flag(
            "publish_clock", False, "Publish the autopilot's time, for a fast SITL."
        )
        self._topics = _Topics(self, self._frame_id, publish_clock)
        link = self._resources.enter_context(closing(Link(connection)))
        self._bridge = Bridge(link, self._topics, self.get_logger().info, round(system_id))
        self._resources.callback(self._hand_back, "the bridge is shutting down")

        self._engaged = self.create_publisher(Bool, "engaged", qos.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._was: Authority | None = None
        self._callers: list[rclpy.task.Future] = []
        self.create_subscription(Setpoint, "setpoint", self._on_setpoint, qos.NEWEST)
        self.create_service(
            Trigger, "engage", self._on_engage, callback_group=ReentrantCallbackGroup()
        )
        self.create_service(Trigger, "disengage", self._on_disengage)
        # The link is watched by the wall clock, whatever simulated time does.
        steady = rclpy.clock.Clock(clock_type=rclpy.clock.ClockType.STEADY_TIME)
        self.create_timer(POLL_S, self._on_poll, clock=steady)
        self.create_timer(DIAGNOSTICS_PERIOD_S, self._on_check, clock=steady)

    def destroy_node(self) -> None:
        """Leave the aircraft in a hold, and close the link."""
        self._resources.close()
        super().destroy_node()

    @property
    def _authority(self) -> Authority:
        return self._bridge.control.authority if self._bridge.control else Authority.LISTENING

    def _hand_back(self, reason: str) -> None:
        if self._bridge.control:
            self._bridge.control.let_go(reason, time.monotonic(), hold=True)
            self._bridge.step(time.monotonic())

    def _on_poll(self) -> None:
        self._bridge.step(time.monotonic())
        if self._authority is not self._was:
            self._was = self._authority
            self._engaged.publish(Bool(data=self._was is Authority.ENGAGED))
        while self._callers and self._authority is not Authority.ENGAGING:
            self._callers.pop().set_result(True)

    def _on_setpoint(self, message: Setpoint) -> None:
        try:
            convert.require_frame(message.header, self._frame_id)
            order = Order(
                convert.setpoint_from(message), *convert.vector_from(message.goal, "goal")
            )
            for at_ne_m, altitude_m in (order[1:], order.setpoint[3:5]):
                Waypoint(at_ne_m.real, at_ne_m.imag, altitude_m)  # Raises if out of range.
        except InputError as error:
            self.get_logger().warning(f"setpoint ignored: {error}", throttle_duration_sec=5)
            return
        if self._bridge.control:
            self._bridge.control.order(order, time.monotonic())

    async def _on_engage(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        refusal, control = self._bridge.engage(time.monotonic()), self._bridge.control
        if refusal is None and control:
            self._callers.append(rclpy.task.Future())
            await self._callers[-1]
            refusal = control.reason
        response.success, response.message = not refusal, refusal or "in control"
        return response

    def _on_disengage(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._hand_back("asked to disengage")
        response.success = True
        return response

    def _on_check(self) -> None:
        bridge = self._bridge
        if bridge.trouble:
            self.get_logger().warning(bridge.trouble, throttle_duration_sec=30, skip_first=True)
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if bridge.trouble else DiagnosticStatus.OK,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: autopilot",
            message=bridge.trouble
            or (bridge.control.reason if bridge.control else "")
            or "in control",
            hardware_id=bridge.autopilot.name if bridge.autopilot else "",
        )
        self._diagnostics.publish(
            DiagnosticArray(header=convert.header(self._topics.now_s(), ""), status=[status])
        )


def main() -> int:
    """Run the node."""
    return run(AutopilotBridge)
