"""`autopilot_bridge`: ArduPilot or PX4 on one side, and the guidance node's topics on the other."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

import rclpy.clock
import rclpy.task
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from hover_traversal_planner.api.inputs import battery_numbers
from hover_traversal_planner.autopilot.bridge import Bridge
from hover_traversal_planner.autopilot.interface import Settings
from hover_traversal_planner.autopilot.link import Link
from hover_traversal_planner.autopilot.preview import Preview, PublishedPlan
from hover_traversal_planner.model.air import TEMPERATURES_C
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.msg import Setpoint, Trajectory
from hover_traversal_planner.ros import convert, qos
from hover_traversal_planner.ros.bridge_topics import BridgeTopics
from hover_traversal_planner.ros.parameters import NodeParameters
from hover_traversal_planner.ros.run import run

POLL_S = 0.01
DIAGNOSTICS_PERIOD_S = 1.0
SHUTDOWN_S = 3.0
"""How long the last hold is asked for. launch waits 5 s after Ctrl-C before it sends SIGTERM."""


def _settings(parameters: NodeParameters) -> Settings:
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
        batteries=battery_numbers(
            "batteries",
            parameters.text("batteries", "0", "The packs that power the flight, as in 0,1."),
        ),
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
    """docs/reference/ros.md describes its topics, services and parameters."""

    def __init__(self, **node_options: Any) -> None:
        self._resources = ExitStack()  # First, as rclpy destroys even a node that failed to start.
        super().__init__("autopilot_bridge", **node_options)
        parameters = NodeParameters(self)
        self._frame_id = parameters.frame_id()
        connection = parameters.text(
            "connection", "udpin:127.0.0.1:14540", "udpin:, udpout:, tcp: or /dev/PORT,BAUD."
        )
        settings = _settings(parameters)
        publish_clock = parameters.flag(
            "publish_clock", False, "Publish the autopilot's time, for a fast SITL."
        )
        parameters.report()
        self._topics = BridgeTopics(self, self._frame_id, publish_clock)
        link = self._resources.enter_context(closing(Link(connection)))
        self._bridge = Bridge(link, self._topics, self.get_logger(), settings)
        self._preview = Preview()
        self._is_landing_due: bool | None = None
        """What the guidance last said, until `Control` has been told."""

        self._engaged = self.create_publisher(Bool, "engaged", qos.LATCHED)
        self._resources.callback(self._shut_down)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._was_in_control: bool | None = None
        self._callers: list[tuple[Callable[[], bool], rclpy.task.Future]] = []
        """Service calls that wait, each for as long as its function is true."""
        self.create_subscription(Setpoint, "setpoint", self._on_setpoint, qos.NEWEST)
        self.create_subscription(Trajectory, "trajectory", self._on_trajectory, qos.LATCHED)
        self.create_subscription(Bool, "landing_due", self._on_landing_due, qos.LATCHED)
        waiting = ReentrantCallbackGroup()
        self.create_service(Trigger, "engage", self._on_engage, callback_group=waiting)
        self.create_service(Trigger, "disengage", self._on_disengage, callback_group=waiting)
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
        self._engaged.publish(Bool(data=False))
        deadline_s = time.monotonic() + SHUTDOWN_S
        while self._bridge.is_busy and time.monotonic() < deadline_s:
            time.sleep(POLL_S)
            self._bridge.step(time.monotonic())
        self._bridge.close()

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
        for caller in [caller for caller in self._callers if not caller[0]()]:
            self._callers.remove(caller)
            caller[1].set_result(True)

    async def _wait_while(self, condition: Callable[[], bool]) -> None:
        self._callers.append((condition, rclpy.task.Future()))
        await self._callers[-1][1]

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
        self._preview.plan = PublishedPlan(samples, legs, checked[-1][1]) if checked else None

    def _on_landing_due(self, message: Bool) -> None:
        self._is_landing_due = message.data

    async def _on_engage(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        refusal, control = self._bridge.engage(time.monotonic()), self._bridge.control
        if refusal is not None or control is None:
            response.success, response.message = False, refusal or ""
            return response
        await self._wait_while(lambda: control.is_engaging)
        warnings = (f". Warning: {warning}" for warning in control.warnings)
        response.success = control.is_in_control
        response.message = (control.reason or "in control") + "".join(warnings)
        return response

    async def _on_disengage(
        self, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        control, response.success = self._bridge.control, True
        if control is None:
            return response
        control.disengage(time.monotonic())
        if (hold := control.hold) and not hold.is_over:
            await self._wait_while(lambda: hold.is_undecided)
            response.success = hold.is_over
        response.message = control.reason if response.success or not hold else hold.account
        return response

    def _on_check(self) -> None:
        bridge, control = self._bridge, self._bridge.control
        self._topics.check()
        if bridge.trouble:
            self.get_logger().warning(bridge.trouble, throttle_duration_sec=30, skip_first=True)
        hold = control.hold if control else None
        alarms = [bridge.trouble, hold.account if hold and hold.has_failed else ""]
        round_trip_s = bridge.aircraft.latency.round_trip_s
        delay = "not measured" if round_trip_s is None else f"{round_trip_s:.3f}"
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if any(alarms) else DiagnosticStatus.OK,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: autopilot",
            message="; ".join(filter(None, alarms))
            or (control.reason if control else "")
            or "in control",
            hardware_id=bridge.autopilot.name if bridge.autopilot else "",
            values=[KeyValue(key="round trip, s", value=delay)],
        )
        self._diagnostics.publish(
            DiagnosticArray(header=convert.header(self._topics.now_s(), ""), status=[status])
        )


def main() -> int:
    """Run the node."""
    return run(AutopilotBridge)
