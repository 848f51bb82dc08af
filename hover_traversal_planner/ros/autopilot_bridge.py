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
from hover_traversal_planner.autopilot.interface import Settings
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.autopilot.preview import Plan, Preview
from hover_traversal_planner.guidance.estimation.measurements import Motion
from hover_traversal_planner.model.air import TEMPERATURES_C
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.msg import Setpoint, Trajectory
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.parameters import Parameters
from hover_traversal_planner.ros.run import run
from hover_traversal_planner.ros.telemetry import Reporter

POLL_S = 0.01
DIAGNOSTICS_PERIOD_S = 1.0
SHUTDOWN_S = 1.5
"""How long the last hold may take to be acknowledged. On PX4 it first waits for a heartbeat."""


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


def _settings(parameters: Parameters) -> Settings:
    """Declare the parameters that the bridge itself takes."""
    system_id = parameters.number(
        "system_id", 0, "The aircraft's. 0 takes the first autopilot heard.", 0, 255
    )
    cells = parameters.number("battery_cells", 0, "In series. 0 works it out.", 0, 30)
    return Settings(
        system_id=round(system_id),
        land=parameters.flag(
            "land", False, "Switch to the autopilot's landing mode when a landing is due."
        ),
        min_altitude_m=parameters.number(
            "min_altitude",
            Settings.min_altitude_m,
            "The autopilot is never sent lower than this, in m above home.",
            -5000,
            5000,
        ),
        battery_chemistry=parameters.text(
            "battery_chemistry",
            Settings.battery_chemistry,
            "lipo or liion, to check ArduPilot's charge by the voltage; other for no check.",
        ),
        battery_cells=round(cells),
        temperature_c=parameters.optional_number(
            "temperature", "Of the air at home, in Celsius. Unset: standard.", *TEMPERATURES_C
        ),
    )


def _checked(message: Setpoint) -> tuple[Sample, tuple[complex, float]]:
    """Return a setpoint and its goal, or raise `InputError` if either is out of range."""
    setpoint, goal = convert.setpoint_from(message), convert.vector_from(message.goal, "goal")
    for at_ne_m, altitude_m in (goal, (setpoint.position_ne_m, setpoint.altitude_m)):
        Waypoint(at_ne_m.real, at_ne_m.imag, altitude_m)
    return setpoint, goal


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
        settings = _settings(parameters)
        publish_clock = parameters.flag(
            "publish_clock", False, "Publish the autopilot's time, for a fast SITL."
        )
        self._topics = _Topics(self, self._frame_id, publish_clock)
        link = self._resources.enter_context(closing(Link(connection)))
        self._bridge = Bridge(link, self._topics, self.get_logger(), settings)
        self._resources.callback(self._shut_down)
        self._preview = Preview()
        self._is_landing_due: bool | None = None
        """What the guidance last said, until `Control` has been told."""

        self._engaged = self.create_publisher(Bool, "engaged", qos.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._was_in_control: bool | None = None
        self._callers: list[rclpy.task.Future] = []
        self.create_subscription(Setpoint, "setpoint", self._on_setpoint, qos.NEWEST)
        self.create_subscription(Trajectory, "trajectory", self._on_trajectory, qos.LATCHED)
        self.create_subscription(Bool, "landing_due", self._on_landing_due, qos.LATCHED)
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

    def _shut_down(self) -> None:
        self._bridge.shut_down(time.monotonic())
        deadline_s = time.monotonic() + SHUTDOWN_S
        while self._bridge.is_busy and time.monotonic() < deadline_s:
            time.sleep(POLL_S)
            self._bridge.step(time.monotonic())

    def _on_poll(self) -> None:
        self._bridge.step(time.monotonic())
        control = self._bridge.control
        if control and self._is_landing_due is not None:
            control.set_landing_due(self._is_landing_due, time.monotonic())
            self._is_landing_due = None
        is_in_control = control is not None and control.is_in_control
        if is_in_control != self._was_in_control:
            self._was_in_control = is_in_control
            self._engaged.publish(Bool(data=is_in_control))
        while self._callers and not (control and control.is_engaging):
            self._callers.pop().set_result(True)

    def _on_setpoint(self, message: Setpoint) -> None:
        try:
            convert.require_frame(message.header, self._frame_id)
            setpoint, goal = _checked(message)
        except InputError as error:
            self.get_logger().warning(f"setpoint ignored: {error}", throttle_duration_sec=5)
            return
        if self._bridge.control:
            now_s = time.monotonic()
            order = self._preview.order(setpoint, message.leg, goal, now_s)
            self._bridge.control.order(order, now_s)

    def _on_trajectory(self, message: Trajectory) -> None:
        try:
            convert.require_frame(message.header, self._frame_id)
            checked = [_checked(setpoint) for setpoint in message.setpoints]
        except InputError as error:
            self.get_logger().warning(f"trajectory ignored: {error}", throttle_duration_sec=5)
            return
        samples, legs = [sample for sample, _ in checked], [one.leg for one in message.setpoints]
        self._preview.plan = Plan(samples, legs, checked[-1][1]) if checked else None

    def _on_landing_due(self, message: Bool) -> None:
        self._is_landing_due = message.data

    async def _on_engage(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        refusal, control = self._bridge.engage(time.monotonic()), self._bridge.control
        if refusal is not None or control is None:
            response.success, response.message = False, refusal or ""
            return response
        self._callers.append(rclpy.task.Future())
        await self._callers[-1]
        warnings = (f". Warning: {warning}" for warning in control.warnings)
        response.success = control.is_in_control
        response.message = (control.reason or "in control") + "".join(warnings)
        return response

    def _on_disengage(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._bridge.control:
            self._bridge.control.let_go("asked to disengage", time.monotonic(), hold=True)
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
